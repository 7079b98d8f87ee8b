"""The third stage: from the assembly graph, and any links of read pairs, to each genome's copy
number of each chain, and to verdicts on its bin's contigs. ``search --grow`` ends here.

``growth`` is the way in, and ``_tuning/model.py`` states the model.

1. ``species`` holds what is learned of each bin, such as its ``strains`` and its ``overlaps`` with
   other bins. ``clusters`` finds the organisms that have no bin, ``organisms`` scores all of them
   against the chains, and ``strays`` finds the ``parts`` of contigs that are in the wrong bin,
   as where they have ``jumps``.
2. In each of the ``rounds``, ``likelihood`` weighs a chain for a bin, and ``propagation`` makes the
   chains agree at their junctions. ``flows`` finds the exits of repeats for the next round, and
   ``halves`` the bins that are parts of one genome.
3. ``sides`` chooses the main strain's side of each bubble, among those that its ``hosts`` have, and
   ``cautions`` words the warnings.
"""

CONFIDENCE = 0.5
"""By default, growth adds a node that is the bin's with at least this probability."""
