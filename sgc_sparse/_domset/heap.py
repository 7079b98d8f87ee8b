"""The heap of the selected sets of ``cover_search``.

The set with the least worth for its cost is on top, and among equals the one that has been selected
longest. The top is at place 1, and the ``item`` of place 0 is the number of sets.
"""

import numpy as np

from sgc_sparse._base.accelerate import Structs, helper, signed, subroutine

_SLOT = np.dtype([("key", np.int64), ("item", np.int64)])
_U = np.uint64


def with_room(size: int) -> Structs:
    return np.zeros(size + 2, _SLOT)


@helper
def push(heap: Structs, sets: Structs, s: int) -> None:
    heap[0].item += 1
    sets[s].place = heap[0].item
    update(heap, sets, s)


@helper
def pop(heap: Structs, sets: Structs) -> int:
    top, last = heap[1].item, heap[heap[0].item].item
    heap[0].item -= 1
    sets[last].place = 1
    sets[top].place = 0
    update(heap, sets, last)
    return top


@subroutine
def update(heap: Structs, sets: Structs, s: int) -> None:
    """Move a set to where it belongs now, if it is in the heap."""
    state = sets[_U(s)]
    place, size = signed(state.place), heap[0].item
    if not place:
        return
    # The bits of a positive float ascend with it.
    ratio = np.float32(state.worth * state.thrift).view(np.int32)
    key = (np.int64(ratio) << 32) + ((state.changed + 2) & 0xFFFFFFFF)
    while place > 1 and heap[_U(place >> 1)].key > key:
        place = _fill(heap, sets, place, place >> 1)
    while 2 * place <= size:
        child = 2 * place
        child += (child < size) & (heap[_U(child + 1)].key < heap[_U(child)].key)
        if heap[_U(child)].key >= key:
            break
        place = _fill(heap, sets, place, child)
    heap[_U(place)].key, heap[_U(place)].item, state.place = key, s, place


@helper
def _fill(heap: Structs, sets: Structs, hole: int, source: int) -> int:
    """Move a slot into a hole, and return the hole that this leaves."""
    slot = heap[_U(source)]
    heap[_U(hole)].key, heap[_U(hole)].item, sets[_U(slot.item)].place = slot.key, slot.item, hole
    return source
