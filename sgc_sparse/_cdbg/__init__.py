"""The compacted De Bruijn graph: reading unitigs, preparing and opening its directory."""

CLEANING = "cleaning.json"
"""In a directory whose graph was cleaned. Named here, for the workflow to read without numba."""
UNITIGS = "bcalm.unitigs.fa"
"""The name of the unitig file in a cDBG directory, whichever compactor wrote it."""
MISREADS = "misreads.npy"
"""In the graph that `complete` keeps, the errors that were removed beside each node."""
