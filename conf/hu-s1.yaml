# The paper's experiment on sample SB1 of Hu et al. (2016), SRA run SRR1976948:
#   sgc-sparse evaluate hu-s1 -o hu-s1
# It has been run on small stand-ins only, never on the real sample. See docs/comparing.md.
catlas_base: hu-s1
ksize: 31
paired_reads: true

# Addresses or local paths. With trimmed reads set input_sequences, with a graph set unitigs, and
# with the bins set search; what they make needless is then not downloaded.
raw_reads:
  - https://ftp.sra.ebi.ac.uk/vol1/fastq/SRR197/008/SRR1976948/SRR1976948_1.fastq.gz
  - https://ftp.sra.ebi.ac.uk/vol1/fastq/SRR197/008/SRR1976948/SRR1976948_2.fastq.gz
trim_memory: 20e9  # bytes for khmer's k-mer counts
bins_archive: https://osf.io/ehgbv/?action=download
bins_in_archive:
  - hu-genome19.fa
  - hu-genome20.fa
  - hu-genome21.fa
  - hu-genome22.fa
  - hu-genome23.fa
  - hu-genome24.fa
  - hu-genome25.fa
  - hu-genome26.fa
  - hu-genome27.fa
  - hu-genome28.fa
  - hu-genome29.fa
  - hu-genome30.fa
  - hu-genome31.fa
  - hu-genome32.fa
  - hu-genome33.fa
  - hu-genome34.fa
  - hu-genome35.fa
  - hu-genome36.fa
  - hu-genome37.fa
  - hu-genome38.fa
  - hu-genome39.fa
  - hu-genome40.fa
  - hu-genome41.fa

# A published results.csv, to set beside the original's results at radius 1:
# published_results: hu-s1-published-results.csv
