"""The greedy algorithms' queue: nodes wait in buckets of equal score, and come up in order.

A score is judged from ``fresh``, the number of undominated nodes in a ball, and the ball's
``size``. Buckets are chains of blocks of one cache line each, so emptying one is no pointer chase.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Words, helper, ints, signed
from sgc_sparse._base.intrinsics import trailing_zeros
from sgc_sparse._graph.bits import include, no_nodes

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
    blocks: Ints
    heap: Ints
    """The buckets' heads, from index 1; index 0 holds their number."""
    recent: Ints
    """Heads by a hash of their score. A miss only opens a second bucket of that score."""
    tied: Ints
    """The nodes that were taken last."""
    marks: Words
    """They are sorted by way of this set of nodes, which is empty otherwise."""
    marked_words: Words
    """The set of those words of ``marks`` that are not 0."""


def new_queue(size: int, rule: int) -> Queue:
    """An empty queue for so many nodes, which ranks their scores by this rule."""
    blocks = np.empty((size + 1, _WIDTH), np.int32)  # few are ever touched
    blocks[0] = 0
    marks = no_nodes(size)
    return Queue(
        rule, blocks, ints(size + 2), ints(_RECENT), ints(size), marks, no_nodes(len(marks))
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
def take_best(queue: Queue, best: Score) -> int:
    """Move the nodes of a score that none exceeds to ``tied``, in order. Return their number."""
    count = 0
    while queue.heap[0] and compare_scores(queue.rule, best_score(queue), best) == 0:
        _mark_bucket(queue, _pop(queue))
    for at in range(len(queue.marked_words)):
        while queue.marked_words[at]:
            word = _take_least(queue.marked_words, at)
            while queue.marks[word]:
                queue.tied[count], count = _take_least(queue.marks, word), count + 1
    return count


@helper
def best_score(queue: Queue) -> Score:
    return _score(queue, queue.heap[1])


@helper
def _take_least(bits: Words, word: int) -> int:
    """Remove the least member that lies in this word of a set, and return it."""
    least = 64 * word + trailing_zeros(bits[word])
    bits[word] &= bits[word] - np.uint64(1)
    return least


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
def _mark_bucket(queue: Queue, head: int) -> None:
    """Mark the nodes of a bucket, and free its blocks."""
    blocks, slot = queue.blocks, _slot(_score(queue, head))
    if queue.recent[slot] == head:
        queue.recent[slot] = 0
    _mark(queue, blocks[head, _FIRST])
    block, filled = head, blocks[head, _FILLED]
    while blocks[block, _LINK]:
        block = blocks[block, _LINK]
        for i in range(1, filled):
            _mark(queue, blocks[block, i])
        filled = _WIDTH
    blocks[block, _LINK], blocks[0, _LINK] = blocks[0, _LINK], head


@helper
def _mark(queue: Queue, v: int) -> None:
    include(queue.marks, v)
    include(queue.marked_words, v >> 6)
