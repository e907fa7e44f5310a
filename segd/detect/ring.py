"""A ring buffer whose newest rows are always one slice."""

from collections.abc import Sequence

import numpy as np

from segd.samples import Array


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
        self.count = 0  # rows pushed since it was cleared
        self._end = 0
        # Twice as long as needed, so that it only wraps once in `capacity` pushes.
        self._rows = np.zeros(2 * capacity if width is None else (2 * capacity, width))

    def __len__(self) -> int:
        return min(self.count, self.capacity)

    def clear(self) -> None:
        self.count = self._end = 0

    def push(self, row: float | Sequence[float] | Array) -> None:
        if self._end == len(self._rows):
            self._rows[: self.capacity] = self._rows[self.capacity :]
            self._end = self.capacity
        self._rows[self._end] = row
        self._end += 1
        self.count += 1

    def last(self, length: int) -> Array:
        """A view of up to `length` rows, oldest first, good until the next push."""
        return self._rows[self._end - min(length, self.count, self.capacity) : self._end]
