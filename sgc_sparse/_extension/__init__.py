"""The fourth stage: from one genome's contigs, its inferred nodes and the alignments to contigs
that are longer and fewer.

``assembly`` is the way in, and runs the other modules in turn:

1. ``genome`` holds the nodes and their copy numbers. ``scaffolds`` cuts records at their gaps of N,
   and ``ends`` finds the nodes by which each end is recognized.
2. ``walks`` go on from each end for as long as none of the ``forks`` is in doubt, and tell which of
   the ``stops`` ended them. A fork is decided by the ``support`` of the reads, and by ``scouts``
   that look ahead. ``arrays`` counts the copies of a tandem repeat.
3. ``join_check`` judges each finished walk by the reads, as ``chimeras`` does a given contig, and
   ``joins`` makes the contigs. ``repeats`` spells the repeats whose copies cannot be placed, and
   ``ties`` chooses the new contigs.
4. ``single_reads`` takes out what is not confirmed, and ``additions`` gives the rest its evidence.
"""
