"""From reads and bins to better genomes: each bin's contigs, its reads and its summary.

``complete.py`` runs the stages in turn. After the bins are grown, the reads and the contigs are
laid onto the simplified graph (``visits.py``, ``read_paths.py``). From each end of a contig, a walk
follows the bin's nodes (``walks.py``) for as long as no fork is in doubt (``forks.py``).
``assembly.py`` turns these walks into joins, extensions and new contigs.
"""
