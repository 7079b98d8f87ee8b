"""The first stage: from a cDBG and some bins to the graph that all later stages work on.

``survey`` is the way in. It takes the graph, the bins and each sample's k-mer counts, and gives the
assembly graph with the depth and composition of its chains, and the bins that can be grown on it.

1. ``bins`` finds each bin's contigs in the cDBG.
2. ``simplify`` removes errors and ``artifacts`` from a copy of it, and ``chains`` collapses the
   bubbles of that. ``thickets`` are the places where dozens of organisms meet.
3. ``evidence`` gives each chain a ``depth`` in the ``samples``, and a ``composition``.
4. ``walk_graph`` is the part of all this that reads are mapped to, and that walks go through.
"""
