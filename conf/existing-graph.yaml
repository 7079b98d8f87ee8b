# From a finished graph, so no reads are needed. Run `sgc-sparse demo` first for the data, then:
#   sgc-sparse run conf/existing-graph.yaml extract_reads abundance
#   sgc-sparse evaluate conf/existing-graph.yaml -o sgc-sparse-demo/evaluation
catlas_base: demo
outdir: sgc-sparse-demo/existing-graph
unitigs: sgc-sparse-demo/data/unitigs.fa.gz
input_sequences:  # only to extract reads from
  - sgc-sparse-demo/data/reads.fa.gz
abundance_samples:
  both-strains: sgc-sparse-demo/data/reads.fa.gz
ksize: 31
radius: 2
search:
  - sgc-sparse-demo/data/bin-a.fa
  - sgc-sparse-demo/data/bin-b.fa

domset_refine: true  # sparser still, by local search
balance_by: kmers    # even out pieces in k-mers rather than in nodes
