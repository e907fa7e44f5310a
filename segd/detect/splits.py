"""The checkerboard sums of every candidate split, brought up to date by one row of distances a frame.

Frames come in pairs, with a split before each pair. At these sizes a numpy call costs more than its
arithmetic, so two rows at once halve the work, for 20 ms of delay on average.
tests/detect/test_foote.py computes the same from the whole matrix, slowly and plainly.
"""

import math
from collections import deque
from typing import Generic, NamedTuple, TypeVar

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

Value = TypeVar("Value")


class _Split(NamedTuple, Generic[Value]):
    """What is known of one split, or with a row in each field, of them all."""

    # Sums of distances, which grow with the future half.
    shape_across: Value  # from each of its frames to each frame of the past half
    texture_across: Value
    shape_within: Value  # between its own frames
    texture_within: Value
    nearest: Value  # from each of its frames to the most alike in the segment's past
    # What the past half was like, noted once when the split opens.
    shape_spread: Value  # the mean distance between its frames
    texture_spread: Value
    shape_scale: Value  # that, and the floor
    texture_scale: Value
    shape_frames: Value  # how many it has
    texture_frames: Value
    slack: Value  # added to the nearest distance, so that tiny ones do not count
    usual_nearest: Value
    weight: Value  # 0 for a split that may not be chosen


_CLOSED = _Split(0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, weight=0.0)


def _shape_and_texture(table: Array, name: str) -> Array:
    """A view of both rows, so that one numpy call serves the two."""
    first = _Split._fields.index(f"shape_{name}")
    return table[first : first + 2]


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

        # A column for each split, newest first.
        self._table = table = np.tile(np.array(_CLOSED)[:, None], _SPLITS)
        self._cells = table.reshape(-1)
        self._all = _Split[Array](*table)
        self._across, self._within, self._spread, self._scale, self._frames = (
            _shape_and_texture(table, name) for name in ("across", "within", "spread", "scale", "frames")
        )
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
        self._all.weight.fill(0)
        self._both.fill(0)

    def close_before(self, shortest_past: float) -> None:
        self._all.weight[self.length - FUTURE < shortest_past] = 0

    def evidence(self) -> Array:
        """For each split, how unlike its past its future is: about 0 on stillness and on steady movement."""
        across = self._across / (self._frames * _BOTH_FUTURES)
        # Foote's checkerboard, relative to the size of the movement. The future's spread weighs three
        # times the past's, so that a transition must settle into something before it counts.
        checkerboard = 4.0 * across - self._spread - self._within * _THRICE_PER_PAIR
        checkerboard /= across + self._scale
        # Part of a slow swing differs from the whole swing, yet it has been seen before. A new move has not.
        surprise = np.log((self._all.nearest / FUTURE + self._all.slack) / self._all.usual_nearest)
        return np.asarray((WEIGHT.dot(checkerboard) + SURPRISE_WEIGHT * surprise) * self._all.weight)

    def _describe_past(self, weight: float) -> _Split[float]:
        past = min(self.length, HALF)
        # This split's past half is an older split's future half.
        shape = 2 * self._all.shape_within.item(past // 2 - 1) / past**2
        texture = 2 * self._all.texture_within.item(past // 2 - 1) / past**2
        slack = (shape + FLOOR[0]) / 4
        repeat = (self._repeat_totals[-1] - self._repeat_totals[-1 - past // 2]) / past
        usual = (repeat + slack) * math.exp(USUAL_SURPRISE)
        return _Split(
            shape_across=0.0,
            texture_across=0.0,
            shape_within=0.0,
            texture_within=0.0,
            nearest=0.0,
            shape_spread=shape,
            texture_spread=texture,
            shape_scale=shape + FLOOR[0],
            texture_scale=texture + FLOOR[1],
            shape_frames=past,
            texture_frames=past,
            slack=slack,
            usual_nearest=usual,
            weight=weight,
        )

    def _add_rows(self) -> None:
        points, closest = self._points.last(self.length), self._closest
        # Shape and texture distances to the older frame, then to the newer one; oldest first.
        rows = points[-2:].dot(_FORM).reshape(4, -1).dot(points.T)
        np.sqrt(rows, rows)
        start = _REACH - len(points)
        np.minimum.accumulate(rows[::2], axis=1, out=closest[:, start:])
        nearest = self._all.nearest
        nearest += closest[0, _PAST_ENDS] + closest[1, _PAST_ENDS]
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
