# The targets that stand for several stages of one graph.

default_results = [*built_files, or_nothing_to_do("only the graph and the catlas are built", search_files[:1])]


def index_if_wanted(wildcards):
    if config.get("kmer_index"):
        return kmer_index
    if not os.path.exists(kmer_index[0]):
        run.note("no k-mer index is built; for spacegraphcats' own scripts, set kmer_index: true")
    return []


rule build:
    input:
        built_files,
        index_if_wanted,


rule clean:
    params:
        arguments=[
            *(["--force"] if run.asked.overrides_guards else []),
            *(f"--input={path}" for path in [*input_sequences, *queries, *given("unitigs")]),
            *map(jobs.as_argument, [cdbg_dir, catlas_dir, search_dir]),
        ],
    shell:
        jobs.STEP + "clean {params.arguments:q}"
