"""The names of the formats of graphs. They stand apart, so that `--help` loads no numba."""

GRAPH_FORMATS = "edges", "gxt", "metis", "mtx", "pace"
