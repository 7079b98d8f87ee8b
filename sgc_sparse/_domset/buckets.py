"""The greedy algorithms' queue: nodes wait in buckets of equal score, and come up in random order.

A score is judged from ``fresh``, the number of undominated nodes in a ball, and the ball's
``size``. Buckets are chains of blocks of one cache line each, so emptying one is no pointer chase.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, helper, ints, random_below, signed
from sgc_sparse._base.intrinsics import AHEAD, prefetch

DEGREE = 0
"""Most undominated nodes."""
DEGREE_PLUS = 1
"""Most undominated nodes, then their greatest share."""
RATIO = 2
"""Greatest share of undominated nodes."""
RATIO_PLUS = 3
"""Greatest share of undominated nodes, then most of them."""

Score = tuple[int, int]
"""``fresh`` and ``size``."""

# Every block begins with a link. A bucket's head links to its newest block, which links to the one
# before. Block 0 is none; it links to the blocks that are free again, and counts those ever used.
_LINK, _FRESH, _SIZE, _FIRST, _FILLED = range(5)
_USED = 1
_WIDTH = 16
"""A block holds this many numbers, which is one cache line."""
_RECENT = 4093
"""The size of the table of recently used buckets. It is a prime."""


class Queue(NamedTuple):
    rule: int
    seed: int
    blocks: Ints
    heap: Ints
    """The buckets' heads, from index 1; index 0 holds their number."""
    recent: Ints
    """Heads by a hash of their score. A miss only opens a second bucket of that score."""
    tied: Ints
    """The nodes that were taken last."""
    draws: Ints
    """How many random numbers have been used."""


def new_queue(size: int, rule: int, seed: int) -> Queue:
    """An empty queue for so many nodes, which ranks their scores by this rule."""
    blocks = np.empty((size + 1, _WIDTH), np.int32)  # few are ever touched
    blocks[0] = 0
    return Queue(
        rule, int(seed), blocks, ints(size + 2), ints(_RECENT), ints(size), np.zeros(1, np.int64)
    )


@helper
def compare_scores(rule: int, one: Score, other: Score) -> int:
    """Positive if the first score is the better, zero if they are equal."""
    by_count, by_share = one[0] - other[0], one[0] * other[1] - other[0] * one[1]
    first, second = (by_count, by_share) if rule in (DEGREE, DEGREE_PLUS) else (by_share, by_count)
    return second if first == 0 and rule in (DEGREE_PLUS, RATIO_PLUS) else first


@helper
def enqueue(queue: Queue, v: int, score: Score) -> None:
    """Let a node wait, unless it has nothing left to dominate."""
    blocks = queue.blocks
    if score[0] == 0:
        return
    head = queue.recent[_slot(score)]
    if head == 0 or _score(queue, head) != score:
        _open(queue, v, score)
        return
    if blocks[head, _FILLED] == _WIDTH:
        block = _new_block(blocks)
        blocks[block, _LINK] = blocks[head, _LINK]
        blocks[head, _LINK], blocks[head, _FILLED] = block, 1
    blocks[blocks[head, _LINK], blocks[head, _FILLED]] = v
    blocks[head, _FILLED] += 1


@helper
def take_best(queue: Queue) -> tuple[int, Score]:
    """Move all nodes of the best score to ``tied``, shuffled. Return their number and the score."""
    best, count = _score(queue, queue.heap[1]), 0
    while queue.heap[0] and compare_scores(queue.rule, _score(queue, queue.heap[1]), best) == 0:
        count = _empty(queue, _pop(queue), count)
    tied, draws = queue.tied, queue.draws[0]
    for i in range(count):
        later = i + 2 * AHEAD
        prefetch(tied, later + random_below(max(count - later, 0), queue.seed, draws + later))
        j = i + random_below(count - i, queue.seed, draws + i)
        tied[i], tied[j] = tied[j], tied[i]
    queue.draws[0] += count
    return count, best


@helper
def _score(queue: Queue, head: int) -> Score:
    return signed(queue.blocks[head, _FRESH]), signed(queue.blocks[head, _SIZE])


@helper
def _slot(score: Score) -> np.uint64:
    return np.uint64(score[1] * 64 + score[0]) % np.uint64(_RECENT)


@helper
def _new_block(blocks: Ints) -> int:
    block = blocks[0, _LINK]
    if block:
        blocks[0, _LINK] = blocks[block, _LINK]
        return block
    blocks[0, _USED] += 1
    return blocks[0, _USED]


@helper
def _open(queue: Queue, v: int, score: Score) -> None:
    """Start a bucket with one node."""
    blocks, heap, head = queue.blocks, queue.heap, _new_block(queue.blocks)
    blocks[head, _FRESH], blocks[head, _SIZE] = score
    blocks[head, _LINK], blocks[head, _FIRST], blocks[head, _FILLED] = 0, v, _WIDTH
    queue.recent[_slot(score)] = head
    heap[0] += 1
    at = signed(heap[0])
    while at > 1 and compare_scores(queue.rule, score, _score(queue, heap[at // 2])) > 0:
        heap[at] = heap[at // 2]
        at //= 2
    heap[at] = head


@helper
def _pop(queue: Queue) -> int:
    """Take the best bucket's head off the heap."""
    heap = queue.heap
    head, last = heap[1], heap[heap[0]]
    heap[0] -= 1
    at, child = 1, 2
    while child <= heap[0]:
        if child < heap[0]:
            child += (
                compare_scores(
                    queue.rule, _score(queue, heap[child + 1]), _score(queue, heap[child])
                )
                > 0
            )
        if compare_scores(queue.rule, _score(queue, heap[child]), _score(queue, last)) <= 0:
            break
        heap[at] = heap[child]
        at, child = child, 2 * child
    heap[at] = last
    return head


@helper
def _empty(queue: Queue, head: int, count: int) -> int:
    """Append a bucket to the ``count`` tied nodes: its first, then the others from the newest."""
    blocks, slot = queue.blocks, _slot(_score(queue, head))
    if queue.recent[slot] == head:
        queue.recent[slot] = 0
    queue.tied[count], count = blocks[head, _FIRST], count + 1
    block, filled = head, blocks[head, _FILLED]
    while blocks[block, _LINK]:
        block = blocks[block, _LINK]
        for i in range(filled - 1, 0, -1):
            queue.tied[count], count = blocks[block, i], count + 1
        filled = _WIDTH
    blocks[block, _LINK], blocks[0, _LINK] = blocks[0, _LINK], head
    return count
