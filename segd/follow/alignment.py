"""Lining one take up with another, with both in hand."""

import numpy as np
from numpy.typing import NDArray

from segd.samples import Array

_REACH = 125  # frames to either side of the guide
_WARP = 0.4  # the cost of each frame that is repeated or left out


def align(first: Array, other: Array, guide: Array) -> NDArray[np.intp]:
    """For each row of `first`, the row of `other` that shows the same. It lies near the one in `guide`.

    >>> ramp = np.arange(40.0)[:, None]
    >>> align(ramp[10:14], ramp / 2, np.zeros(4)).tolist()
    [20, 22, 24, 26]
    """
    width = min(2 * _REACH, len(other))
    starts = np.clip(np.maximum.accumulate(guide).astype(np.intp) - _REACH, 0, len(other) - width)
    columns = np.arange(width)
    came_from = np.zeros((len(first), width), np.uint8)
    costs = np.zeros(width)
    for row, start in enumerate(starts.tolist()):
        if row:
            here = columns + start - starts.item(row - 1)  # counted as in the row before
            # The cheapest column before each, with the cost of skipping from there.
            lowered = costs - _WARP * columns
            least = np.minimum.accumulate(lowered)
            cheapest = np.maximum.accumulate(np.where(lowered == least, columns, 0))
            before, same = np.clip(here - 1, 0, width - 1), np.minimum(here, width - 1)
            onward = np.where(here > 0, least[before] + _WARP * (here - 1), np.inf)
            staying = np.where(here < width, costs[same] + _WARP, np.inf)
            came_from[row], costs = (
                np.where(staying < onward, same, cheapest[before]),
                np.minimum(staying, onward),
            )
        costs += np.linalg.norm(other[start : start + width] - first[row], axis=1)
    path, column = np.zeros(len(first), np.intp), int(costs.argmin())
    for row in reversed(range(len(first))):
        path[row], column = starts[row] + column, came_from.item(row, column)
    return path
