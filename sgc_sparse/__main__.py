from sgc_sparse._cli import main

main()
