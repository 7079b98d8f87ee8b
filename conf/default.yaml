# An ordinary spacegraphcats config, from reads. Run `sgc-sparse demo` first for the data, then:
#   sgc-sparse run conf/default.yaml
catlas_base: demo
outdir: sgc-sparse-demo/default
input_sequences:
  - sgc-sparse-demo/data/reads.fa.gz
ksize: 31
radius: 1
search:
  - sgc-sparse-demo/data/bin-a.fa
  - sgc-sparse-demo/data/bin-b.fa

# Both are the defaults, and may be left out.
domset_algorithm: ratio+
partition_algorithm: weight
