"""DNA as text: sequences in one array, and the records of FASTA, FASTQ, GenBank and EMBL files."""
