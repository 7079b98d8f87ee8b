"""Configs, starting Snakemake, keeping results safe from it, and downloads."""
