"""Growing bins through a cDBG: which nodes belong to each bin's genome?

``growth`` is the way in, and ``model`` states the model and holds all of its numbers. The other
modules follow the steps of the work:

1. ``bins`` finds each bin's contigs in the graph.
2. ``simplify`` removes errors and ``artifacts`` from a copy of the graph, and ``chains`` collapses
   its bubbles. ``evidence`` gives each chain a ``depth`` in the ``samples``, and a ``composition``.
3. ``species`` holds what is learned of each bin, such as its ``strains`` and its ``overlaps`` with
   other bins. ``clusters`` finds the organisms that have no bin, ``organisms`` scores all of them
   against the chains, and ``strays`` finds the ``parts`` of contigs that are in the wrong bin,
   as where they have ``jumps``.
4. In each of the ``rounds``, ``likelihood`` weighs a chain for a bin, and ``propagation`` makes the
   chains agree at their junctions. ``flows`` finds the exits of repeats for the next round, and
   ``halves`` the bins that are parts of one genome.
5. ``sides`` chooses the main strain's side of each bubble, among those that its ``hosts`` have, and
   ``cautions`` words the warnings.
"""

CONFIDENCE = 0.5
"""By default, growth adds a node that is the bin's with at least this probability."""
