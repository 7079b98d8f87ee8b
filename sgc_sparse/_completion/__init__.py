"""From reads and bins to better genomes: each bin's contigs, its reads and its summary.

``complete`` is the way in, and ``settings`` holds every tuned number. After the bins are grown,
the modules follow the steps of the work:

1. ``contradictions`` finds the bins that are not from these reads. ``visits`` lays sequences onto
   the ``walk_graph``. ``fragments`` keeps the reads that pass forks, ``inserts`` learns each
   library's insert sizes from the others, and ``coverage`` marks the k-mers that they hold.
2. ``genome`` holds one bin's nodes and their copy numbers. ``removals`` takes other organisms out
   of its records, ``scaffolds`` cuts them at their gaps of N, and ``ends`` finds the nodes by which
   each end is recognized.
3. ``walks`` go on from each end for as long as none of the ``forks`` is in doubt. A fork is decided
   by the ``support`` of the reads, and by ``scouts`` that look ahead. ``arrays`` counts the copies
   of a tandem repeat.
4. ``join_check`` judges each finished walk by the reads, and ``joins`` makes the contigs.
   ``repeats`` spells the repeats whose copies cannot be placed, and ``ties`` chooses the new
   contigs. ``assembly`` runs these in turn, and ``single_reads`` takes out what is not confirmed.
5. ``outcome``, ``remarks`` and ``report`` describe the result, and ``folder`` keeps it.
"""

ASSEMBLERS = "megahit", "spades"
"""The programs with which a bin's reads can be assembled again."""
