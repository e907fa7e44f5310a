"""Subsequence dynamic time warping of a stream against many templates at once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from segd.samples import Array

WARP_COST = 1.1
_BARRIER = 2  # cells before each template: one that no path crosses, then one where any path may begin
_FAR = 1e9


def squash(values: Array) -> Array:
    """Shorten vectors over about 1 g, so that a gesture is not judged by its hardest instant alone."""
    length = np.linalg.norm(values, axis=-1, keepdims=True) + 1e-9
    return np.asarray(values * np.arcsinh(length) / length)


def weights_of(template: Array) -> tuple[Array, Array]:
    """Stress a template's outlying frames, and scale so that keeping still, in any pose, costs 1 or more.

    Return the weights, and what each frame adds to that 1.
    """
    centre = template.mean(axis=0)
    outlying = np.linalg.norm(template - centre, axis=1)
    weights = np.sqrt(outlying + outlying.mean() + 1e-9)
    for _ in range(20):  # Weiszfeld's iteration for the cheapest pose
        pull = weights / (np.linalg.norm(template - centre, axis=1) + 1e-4)
        centre = pull @ template / pull.sum()
    still = weights * np.linalg.norm(template - centre, axis=1)
    return weights / (still.sum() + 1e-9), still / (still.sum() + 1e-9)


class Warper:
    """Follows the best way into each template, at between half and twice its speed.

    Every step covers the template's frames once each, so costs need no normalising by path length.
    """

    def __init__(self, templates: Sequence[Array]) -> None:
        squashed = [squash(template) for template in templates]
        gap = np.zeros((_BARRIER, 3))
        self._points = np.concatenate([part for template in squashed for part in (gap, template)]).T.copy()
        weights, shares = zip(*map(weights_of, squashed), strict=True)
        self._weights = np.concatenate([part for each in weights for part in (gap[:, 0], each)])
        # For each cell: its template, and what keeping still would have cost up to there.
        self.templates = np.repeat(np.arange(len(templates)), [len(each) + _BARRIER for each in templates])
        self.done = np.concatenate([part for each in shares for part in (gap[:, 0], each.cumsum())])
        self._ends = np.cumsum([len(template) + _BARRIER for template in templates]) - 1
        self._entries = self._ends - [len(template) for template in templates]
        self.restart()

    def restart(self) -> None:
        size = len(self._weights)
        self.count = 0
        self._costs = [np.full(size, _FAR), np.full(size, _FAR)]  # at the last frame, and the one before
        self._starts = [np.zeros(size, np.int64), np.zeros(size, np.int64)]
        self._distances = np.zeros(size)

    @property
    def paths(self) -> tuple[Array, NDArray[np.int64]]:
        """For each cell, the cost of the best way to it so far, and where that began."""
        return self._costs[0], self._starts[0]

    def push(self, frame: Array) -> tuple[Array, NDArray[np.int64]]:
        """For each template, the cost of the best match that ends with this frame, and where it began."""
        offsets = self._points - squash(frame)[:, None]
        here = np.sqrt(np.einsum("ij,ij->j", offsets, offsets)) * self._weights
        (last, earlier), (last_start, earlier_start) = self._costs, self._starts
        last[self._entries - 1] = _FAR
        last[self._entries], last_start[self._entries] = 0, self.count

        costs, starts = np.full(len(here), _FAR), np.zeros(len(here), np.int64)
        costs[2:], starts[2:] = last[1:-1] + here[2:], last_start[1:-1]
        faster = last[:-2] + WARP_COST * (here[2:] + here[1:-1])
        slower = earlier[1:-1] + WARP_COST / 2 * (here[2:] + self._distances[2:])
        for cost, start in ((faster, last_start[:-2]), (slower, earlier_start[1:-1])):
            better = cost < costs[2:]
            np.copyto(costs[2:], cost, where=better)
            np.copyto(starts[2:], start, where=better)

        self._costs, self._starts, self._distances = [costs, last], [starts, last_start], here
        self.count += 1
        return costs[self._ends], starts[self._ends]
