"""The compacted De Bruijn graph: reading unitigs, preparing and opening its directory."""

CLEANING = "cleaning.json"
"""In a directory whose graph was cleaned. Named here, for the workflow to read without numba."""
