"""The only code that knows spacegraphcats or Snakemake, which come with the extra [sgc]."""
