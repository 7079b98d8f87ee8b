"""``complete``: the driver of the four stages, and the files that it reads and writes.

``complete`` checks a job and writes its results, and ``stages`` has the work between. The bins come
from ``bin_files`` or a ``bin_table``, and the cDBG from ``sample_graph``. ``outcome``, ``remarks``
and ``report`` describe the result, ``bin_reads`` hands out the reads, and ``folder`` keeps it all.
``study`` sums up many samples.
"""

ASSEMBLERS = "megahit", "spades"
"""The programs with which a bin's reads can be assembled again."""
