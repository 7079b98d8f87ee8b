"""From reads to the unitigs of their compacted De Bruijn graph, exactly as BCALM 2 defines them.

Two k-mers are linked where they share a *junction*, a (k-1)-mer, and a unitig is a longest path
whose inner junctions have one k-mer on each side. The work is cut into buckets that fit the
processor's cache, and that go to disk past the memory allowed:

1. ``runs`` cuts the reads into runs of junctions that share a minimizer, and deals these into
   buckets by that minimizer. So all occurrences of a junction meet in one bucket.
2. ``overlaps`` finds what the runs of a bucket have in common, ``segments`` counts their k-mers,
   and ``walking`` lists the bucket's ``parts`` of unitigs. A k-mer whose junctions have different
   minimizers is an *open end* of two parts.
3. ``joining`` brings the parts together at their open ends, round by round.
4. ``numbering`` puts the unitigs into an order that depends on their sequences alone, and finds
   their links. ``writing`` gives them as text or as arrays.

``compact`` is the way in. ``storage`` holds the buckets, and ``words`` has the arithmetic on bases.

The plan is that of Chikhi, Limasset and Medvedev (BCALM 2, Bioinformatics 32, 2016), with counting
and joining as in Cracco and Tomescu (GGCAT, Genome Research 33, 2023).
"""
