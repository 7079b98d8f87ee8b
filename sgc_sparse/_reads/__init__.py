"""Files of reads: which hold mates, which sample they are of, and reading them in batches."""
