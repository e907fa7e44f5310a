"""The inner product of a tapered checkerboard with a sliding distance matrix, exactly, in O(n) a frame.

For frames i < j, with d = j - i and midpoint m, the Gaussian taper factors into
exp(-d²/4σ²) · exp(-(m - centre)²/σ²). The first factor does not move with the window, so it is summed once
along each anti-diagonal: sums[j, d] = exp(-d²/4σ²) · D[j-d, j] + sums[j-1, d-2]. The sum over any square
on the diagonal is then a weighted sum of the entries on its two outer edges.
"""

import numpy as np
from numpy.typing import NDArray

from segd.samples import Array, Vector


class Checkerboard:
    """Novelty over the last `n` frames, n even. The taper of each half sums to 1, so it is in g."""

    def __init__(self, n: int) -> None:
        self.n = n
        self.count = 0
        sigma = n / 5
        self._taper = np.exp(-(np.arange(n) ** 2) / (4 * sigma**2))
        self._offsets, self._weights = _edges(n, sigma)
        # Newest first, and stored twice so that the window is always one slice.
        self._frames = np.zeros((3, 2 * n))
        self._sums = np.zeros((n, n))
        self._head = 0
        # At these sizes a numpy call costs more than its arithmetic, so views are made once.
        self._windows = [self._frames[:, head : head + n] for head in range(n)]
        self._newest = [self._frames[:, head : head + 1] for head in range(n)]
        self._cells = self._frames.data.cast("B").cast("d")
        self._rows = [(row, row[2:], row[:-2]) for row in self._sums]
        self._flat = self._sums.reshape(-1)
        self._squares = np.zeros((3, n))
        self._ones = np.ones(3)

    def push(self, frame: Vector) -> float:
        """Add one row of distances. The result counts once `count` has reached `n`."""
        n, cells, squares = self.n, self._cells, self._squares
        previous = self._rows[self._head][2]
        head = self._head = (self._head - 1) % n
        self.count += 1
        cells[head] = cells[head + n] = frame[0]
        cells[head + 2 * n] = cells[head + 3 * n] = frame[1]
        cells[head + 4 * n] = cells[head + 5 * n] = frame[2]

        row, continued, _ = self._rows[head]
        np.subtract(self._windows[head], self._newest[head], squares)
        squares *= squares
        self._ones.dot(squares, row)
        np.sqrt(row, row)
        row *= self._taper
        continued += previous
        # Negative indices count from the end, which closes the ring.
        return float(self._flat[self._offsets + (head - n) * n].dot(self._weights))


def _edges(n: int, sigma: float) -> tuple[NDArray[np.intp], Array]:
    """Return where in the ring to read, relative to the newest row, and the weight of each entry."""
    centre = (n - 1) / 2
    half_weight = np.exp(-((np.arange(n // 2) - centre) ** 2) / (2 * sigma**2)).sum()
    offsets, weights = [], []
    # Across the middle less within the halves is the whole window less twice each half.
    for newest, size, sign in ((0, n, 1), (0, n // 2, -2), (n // 2, n // 2, -2)):
        d = np.concatenate([np.arange(1, size), np.arange(size - 2, 0, -1)])
        age = newest + np.concatenate([np.zeros(size - 1, int), np.arange(1, size - 1)])
        offsets.append(age * n + d)
        weights.append(sign * np.exp(-((age + d / 2 - centre) ** 2) / sigma**2))
    unique, slots = np.unique(np.concatenate(offsets), return_inverse=True)
    # Times two, since only one triangle is stored.
    return unique, np.bincount(slots, np.concatenate(weights)) * (2 / half_weight**2)
