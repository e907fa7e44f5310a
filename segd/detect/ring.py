"""A ring buffer whose newest rows are always one slice."""

import numpy as np

from segd.samples import Array, Vector


class Ring:
    """Holds the last `capacity` rows.

    >>> ring = Ring(3)
    >>> for value in range(5):
    ...     ring.push(value)
    >>> ring.last(2).tolist(), ring.last(9).tolist()
    ([3.0, 4.0], [2.0, 3.0, 4.0])
    """

    def __init__(self, capacity: int, width: int | None = None) -> None:
        self.capacity = capacity
        self.count = 0  # rows ever pushed
        # Each row is stored twice, a capacity apart.
        self._rows = np.zeros(2 * capacity if width is None else (2 * capacity, width))

    def __len__(self) -> int:
        return min(self.count, self.capacity)

    def push(self, row: float | Vector | Array | tuple[float, ...]) -> None:
        slot = self.count % self.capacity
        self._rows[slot] = self._rows[slot + self.capacity] = row
        self.count += 1

    def last(self, length: int) -> Array:
        """A view of up to `length` rows, oldest first, good until the next push."""
        end = self.count % self.capacity + self.capacity
        return self._rows[end - min(length, self.count, self.capacity) : end]
