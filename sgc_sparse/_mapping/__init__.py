"""The second stage: from the reads and the assembly graph to alignments, and what the libraries
are like. It knows nothing of bins.

``read_mapping`` is the way in. ``visits`` aligns reads and contigs alike. ``fragments`` keeps the
reads that pass forks, ``inserts`` learns each library's insert sizes from the others, and
``coverage`` marks the k-mers that they hold. ``pair_links`` draws the links between chains that the
inference uses, and ``placing`` finds a fragment on a path, for the walks.
"""
