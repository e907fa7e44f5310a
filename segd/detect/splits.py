"""The checkerboard sums of every candidate split, brought up to date by one row of distances a frame.

Frames come in pairs, with a split before each pair. At these sizes a numpy call costs more than its
arithmetic, so two rows at once halve the work, for 20 ms of delay on average.
"""

import math
from collections import deque

import numpy as np

from segd.detect.features import SHAPE, TEXTURE
from segd.detect.ring import Ring
from segd.samples import Array

HALF = 100  # frames in either half, at most
FUTURE = np.arange(2.0, HALF + 1, 2)  # frames in each split's future half, newest split first
NEIGHBOURS = 7  # frames too recent to count as a repetition

# Each pair is for shape, then texture.
FLOOR = (0.04, 2.0)  # distances that mean nothing
WEIGHT = np.array([0.9, 1.75])
SURPRISE_WEIGHT = 1.5
USUAL_SURPRISE = 0.125

_SPLITS = len(FUTURE)
_REACH = 2 * HALF
_WIDTH = SHAPE + TEXTURE
_BOTH_FUTURES = np.array([FUTURE, FUTURE])
_THRICE_PER_PAIR = 3 * 2 / _BOTH_FUTURES**2
_PAST_ENDS = slice(_REACH - 3, _REACH - 3 - HALF, -2)
_NO_SUMS = [0.0] * 5
_CLOSED = [*_NO_SUMS, *[1.0] * 8, 0.0]


def _distance_form() -> Array:
    """With each point stored as [a, |shape|², |texture|², 1], |a - b|² = |a|² - 2a·b + |b|² is bilinear."""
    form = np.zeros((_WIDTH + 3, 2, _WIDTH + 3))
    # Shape is a root mean square over its frames, so that it is in g.
    for group, (columns, scale) in enumerate(((range(SHAPE), 3 / SHAPE), (range(SHAPE, _WIDTH), 1.0))):
        form[columns, group, columns] = -2 * scale
        form[_WIDTH + group, group, -1] = form[-1, group, _WIDTH + group] = scale
    form[-1, :, -1] = 1e-10  # so that rounding never makes a square negative
    return form.reshape(_WIDTH + 3, -1)


_FORM = _distance_form()


class Splits:
    def __init__(self) -> None:
        self.length = 0  # of the present segment, in frames
        self._points = Ring(_REACH, _WIDTH + 3)
        self._repeat_totals: deque[float] = deque([0.0], maxlen=_SPLITS + 1)

        # A column for each split, newest first. Rows that come in twos are for shape, then texture.
        self._table = table = np.tile(np.array(_CLOSED)[:, None], _SPLITS)
        self._cells = table.reshape(-1)
        # Sums of distances that grow with the future half...
        self._across, self._within, self._nearest = table[0:2], table[2:4], table[4]
        # ...and what the past half was like, noted once when the split opens.
        self._spread, self._floored, self._past = table[5:7], table[7:9], table[9:11]
        self._slack, self._usual_nearest, self._weight = table[11:]
        self._closest, self._both = np.zeros((2, 2, _REACH))

    def push(self, older: list[float], newer: list[float], weight: float) -> None:
        """Add two frames' features. The split before them counts for `weight`, or not at all if that is 0."""
        for point in (older, newer):
            self._points.push([*point, math.hypot(*point[:SHAPE]) ** 2, math.hypot(*point[SHAPE:]) ** 2, 1.0])
        opened = self._describe_past(weight) if weight else _CLOSED
        self._cells[1:] = self._cells[:-1]  # every split moves a column on
        self._table[:, 0] = opened
        self.length += 2
        self._add_rows()

    def cut(self, future: int) -> None:
        """Begin a new segment with the last `future` frames."""
        self.length = future
        self._weight.fill(0)
        self._both.fill(0)

    def close_before(self, shortest_past: float) -> None:
        self._weight[self.length - FUTURE < shortest_past] = 0

    def evidence(self) -> Array:
        """For each split, how unlike its past its future is: about 0 on stillness and on steady movement."""
        across = self._across / (self._past * _BOTH_FUTURES)
        # Foote's checkerboard, relative to the size of the movement. The future's spread weighs three
        # times the past's, so that a transition must settle into something before it counts.
        checkerboard = 4.0 * across - self._spread - self._within * _THRICE_PER_PAIR
        checkerboard /= across + self._floored
        # Part of a slow swing differs from the whole swing, yet it has been seen before. A new move has not.
        surprise = np.log((self._nearest / FUTURE + self._slack) / self._usual_nearest)
        return np.asarray((WEIGHT.dot(checkerboard) + SURPRISE_WEIGHT * surprise) * self._weight)

    def _describe_past(self, weight: float) -> list[float]:
        past = min(self.length, HALF)
        # This split's past half is an older split's future half.
        shape = 2 * self._within.item(0, past // 2 - 1) / past**2
        texture = 2 * self._within.item(1, past // 2 - 1) / past**2
        slack = (shape + FLOOR[0]) / 4
        repeat = (self._repeat_totals[-1] - self._repeat_totals[-1 - past // 2]) / past
        usual = (repeat + slack) * math.exp(USUAL_SURPRISE)
        return [
            *_NO_SUMS,
            shape,
            texture,
            shape + FLOOR[0],
            texture + FLOOR[1],
            past,
            past,
            slack,
            usual,
            weight,
        ]

    def _add_rows(self) -> None:
        points, closest = self._points.last(self.length), self._closest
        # Shape and texture distances to the older frame, then to the newer one; oldest first.
        rows = points[-2:].dot(_FORM).reshape(4, -1).dot(points.T)
        np.sqrt(rows, rows)
        start = _REACH - len(points)
        np.minimum.accumulate(rows[::2], axis=1, out=closest[:, start:])
        self._nearest += closest[0, _PAST_ENDS] + closest[1, _PAST_ENDS]
        self._repeat_totals.append(
            self._repeat_totals[-1]
            + closest.item(0, max(_REACH - 2 - NEIGHBOURS, start))
            + closest.item(1, max(_REACH - 1 - NEIGHBOURS, start))
        )

        both = self._both
        np.add(rows[:2], rows[2:], both[:, start:])
        both[0, -1] = both[1, -1] = 0  # the pair's own distance counts once
        totals = np.add.accumulate(both[:, ::-1], axis=1)
        near = totals[:, 1:HALF:2].copy()
        self._within += near
        self._across += totals[:, HALF + 1 :: 2] - near
