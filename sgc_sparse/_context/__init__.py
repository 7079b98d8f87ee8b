"""Which genes a sample has, what lies around each, and whose it is.

A *locus* is one gene in one surrounding. ``matching`` finds the nodes that are like a query,
``haplotypes`` walks on from them, ``phasing`` puts those walks together, and ``hosts`` tells which
bin they lead into. ``context`` drives these, after the first three stages of ``complete``.
"""

FLANK, MIN_IDENTITY, MIN_COVER = 5000, 80.0, 80.0
"""The defaults, in bases and in percent."""
GENES_BY_SAMPLE = "genes_by_sample.tsv"
