"""Evening out a piece that is too small and a neighbor that is too full to take it in.

The small piece grows breadth-first into its neighbor until it has half the aim. That may cut the
rest of the neighbor into parts. The largest part stays, and the others touch the grown piece and
join it. The move is made only if both pieces then have between half and twice the aim. Each piece
is tried only a few times, so all of this takes linear time.
"""

from typing import NamedTuple

from sgc_sparse._base.accelerate import Ints, helper, ints, kernel, signed
from sgc_sparse._graph.rows import Graph, totals

_MOST_TRIES = 12
"""A piece takes part in at most this many attempts."""
_GROWN = 1
"""The part of the nodes that the small piece has or takes. Those of the rest count on from it."""


class _Work(NamedTuple):
    sizes: Ints
    tries: Ints
    """How often each piece has taken part in an attempt."""
    tried: Ints
    """The neighbor of each small piece's latest attempt."""
    order: Ints
    """The nodes that the present attempt has reached, in turn."""
    part: Ints
    """For each node of the graph, its part in the present attempt, or 0."""


def even_out(graph: Graph, piece: Ints, kmers: Ints, aim: int) -> None:
    """Change the pieces of some nodes in place. No piece is added, and none is removed."""
    count = int(piece.max()) + 1
    order, part = ints(min(graph.size, 3 * aim + 1)), ints(graph.size)
    work = _Work(totals(piece, kmers, count), ints(count), ints(count, -1), order, part)
    _even_out(graph, piece, kmers, aim, work)


@kernel
def _even_out(graph: Graph, piece: Ints, kmers: Ints, aim: int, work: _Work) -> None:
    sizes, tries = work.sizes, work.tries
    for node in range(len(piece)):
        for neighbor in graph.items[graph.start[node] : graph.start[node + 1]]:
            small, full = piece[node], piece[neighbor]
            if 2 * sizes[small] >= aim:
                break
            is_useful = full != small and aim <= 2 * sizes[full] <= 4 * aim
            if (
                is_useful
                and work.tried[small] != full
                and max(tries[small], tries[full]) < _MOST_TRIES
            ):
                tries[small], tries[full], work.tried[small] = (
                    tries[small] + 1,
                    tries[full] + 1,
                    full,
                )
                _try_to_grow(graph, piece, kmers, aim, node, full, work)


@helper
def _try_to_grow(
    graph: Graph, piece: Ints, kmers: Ints, aim: int, node: int, full: int, work: _Work
) -> None:
    """Grow the piece of this node into a full one, if that leaves both of a good size."""
    small, total = piece[node], work.sizes[piece[node]] + work.sizes[full]
    work.order[0], work.part[node] = node, _GROWN
    count, size = _spread(graph, piece, kmers, small, 0, 1, total, work)
    grown, _ = _spread(
        graph, piece, kmers, full, 0, count, (aim + 1) // 2 - size - kmers[node], work
    )

    count, part, largest, kept = grown, _GROWN, 0, 0
    for taken in work.order[:grown]:
        for start in graph.items[graph.start[taken] : graph.start[taken + 1]]:
            if piece[start] == full and not work.part[start]:
                part += 1
                work.order[count], work.part[start] = start, part
                count, size = _spread(graph, piece, kmers, full, count, count + 1, total, work)
                if size + kmers[start] > kept:
                    largest, kept = part, size + kmers[start]
    is_good = aim <= 2 * kept and total - kept <= 2 * aim
    for reached in work.order[:count]:
        if is_good and work.part[reached] != largest:
            piece[reached] = small
        work.part[reached] = 0
    if is_good:
        work.sizes[small], work.sizes[full] = total - kept, kept


@helper
def _spread(
    graph: Graph,
    piece: Ints,
    kmers: Ints,
    within: int,
    done: int,
    count: int,
    enough: int,
    work: _Work,
) -> tuple[int, int]:
    """Search on from the listed nodes between ``done`` and ``count``, through one piece, until
    enough k-mers are added. Return the new count and the added k-mers."""
    added = signed(0)
    while done < count:
        node, done = work.order[done], done + 1
        for neighbor in graph.items[graph.start[node] : graph.start[node + 1]]:
            if added < enough and piece[neighbor] == within and not work.part[neighbor]:
                work.order[count], work.part[neighbor] = neighbor, work.part[node]
                count, added = count + 1, added + kmers[neighbor]
    return count, added
