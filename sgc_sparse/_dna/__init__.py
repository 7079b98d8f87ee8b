"""Sequences, k-mer hashes, sketches and the k-mer dictionary; query and read files."""
