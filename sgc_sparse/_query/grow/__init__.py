"""Growing queries through the graph as far as the sequence is their own.

``evidence`` describes the nodes, ``organisms`` finds who is in the sample, ``propagation`` traces
one organism's path, and in ``contest`` they take turns until they agree. ``growth`` is the way in.
"""
