"""Going on from a dead end, where read pairs lead across a gap in coverage."""

import numpy as np

from sgc_sparse._assembly_graph.walk_graph import Path
from sgc_sparse._extension.guide import Guide
from sgc_sparse._graph.rows import ranges

_SHORTEST_OVERLAP = 8
"""If the two sides of a gap have so many bases in common, nothing lies between them."""
_LEAST_SHARE = 0.8
"""Of the pairs that lead from a dead end to any other, this share must agree."""


def across_gap(guide: Guide, path: Path) -> Path | None:
    """The entry that follows a path's dead end, at the position that the inserts suggest."""
    graph, fragments, _, settings, _ = guide
    last, stop = int(path.entry[-1]), int(path.stops(graph)[-1])
    visits = fragments.of_node.row(last >> 1)
    visits = visits[fragments.entry[visits] == last]
    mates, origins = fragments.read[visits] ^ 1, path.at[-1] - fragments.at[visits]
    counts = fragments.start[mates + 1] - fragments.start[mates]
    theirs, pair = ranges(fragments.start[mates], counts), np.repeat(np.arange(len(mates)), counts)
    entries, inserts = (
        fragments.entry[theirs] ^ 1,
        fragments.libraries.mean[fragments.library[mates >> 1]],
    )
    ats = (origins + inserts)[pair] - fragments.at[theirs] - graph.kmers[entries >> 1] + 1 - graph.k
    ports = graph.opposite[entries]
    is_start = graph.ends.start[ports] == graph.ends.start[ports + 1]
    is_start &= (abs(ats - stop) < inserts[pair]) & ~np.isin(entries, path.entry)
    found, votes = np.unique(entries[is_start], return_counts=True)
    least = max(settings.enough_spanning * round(fragments.duplication), _LEAST_SHARE * votes.sum())
    if votes.max(initial=0) < least:
        return None
    entry = found[[votes.argmax()]].astype(np.int32)
    ratio = graph.chain_depth[entry[0] >> 1] / graph.chain_depth[last >> 1]
    if not 1 / settings.second_copy < ratio < settings.second_copy:
        return None
    beyond = Path(entry, np.zeros(1, np.int64))
    before, after = path.part(-1).spell_whole(graph), beyond.spell_whole(graph)
    overlaps = (
        x for x in range(graph.k - 2, _SHORTEST_OVERLAP - 1, -1) if before[-x:] == after[:x]
    )
    if overlap := next(overlaps, 0):
        return beyond.moved(stop + graph.k - 1 - overlap)
    return beyond.moved(max(round(np.median(ats[is_start & (entries == entry)])), stop + graph.k))
