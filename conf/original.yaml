# The catlas of spacegraphcats, byte for byte, with our faster prepare and search.
# Run `sgc-sparse demo` first for the data, then:
#   sgc-sparse run conf/original.yaml
catlas_base: demo
outdir: sgc-sparse-demo/original  # an outdir for each config keeps their catlases apart
input_sequences:
  - sgc-sparse-demo/data/reads.fa.gz
search:
  - sgc-sparse-demo/data/bin-a.fa
  - sgc-sparse-demo/data/bin-b.fa

domset_algorithm: sgc
partition_algorithm: sgc
