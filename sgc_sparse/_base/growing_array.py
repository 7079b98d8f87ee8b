"""An array that can be appended to, for results whose size is not known beforehand."""

import numpy as np

from sgc_sparse._base.accelerate import Array


class GrowingArray:
    """An array that is filled from its start. Room that is never touched costs no memory."""

    def __init__(self, expected: int, kind: type) -> None:
        self.size = 0
        self._items: Array = np.empty(expected, kind)

    def add(self, items: Array) -> Array:
        """Append ``items``, and return them as a view of this array."""
        first, self.size = self.size, self.size + len(items)
        if self.size > len(self._items):
            earlier, self._items = self._items, np.empty(2 * self.size, self._items.dtype)
            self._items[:first] = earlier[:first]
        self._items[first : self.size] = items
        return self._items[first : self.size]

    def whole(self) -> Array:
        return self._items[: self.size]
