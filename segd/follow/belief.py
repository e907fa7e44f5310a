"""Where in a piece the performer may be, and at what speed: a forward filter, one row of evidence a frame.

Beside every position and speed, the performer may be holding still there, or doing something else altogether.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from segd.follow.features import EFFORT, stillness
from segd.follow.script import Script, best_evidence
from segd.samples import Array

SPEEDS = 2 ** (np.arange(-3, 4) / 3)
_STEPS = np.arange(4)  # positions that one frame may move on
_WAVER = 0.3  # the share of steps that stray from the speed
_SPEED_CHANGE = 0.007  # each of these is a chance a frame
_PAUSE = 0.1
_CUT_REST = 0.1
_LEAVE = math.exp(-11)
_SKIP = math.exp(-19)
BEHIND, _AHEAD = 100, 600  # positions that are worked on while following
_NEARBY = 38  # positions that count as the same place
_AHEAD_OF_MEDIAN = 0.6
# Other movement in the same style matches a piece a little. The closer a performance usually fits, as a
# share of a perfect match, the more of that can be discounted.
_LOOSE_FIT, _HIGHEST_TOLL = 0.35, 0.35
_FIT_AT_SPEED = 1 - 0.7 * np.abs(np.log2(SPEEDS))
_LEARNING = 0.005
_TINY = 1e-30  # keeps numbers out of the range in which processors are slow


def _transitions() -> tuple[Array, Array]:
    """For each step, the chance of going from each speed to each other with it; and the speeds at a start."""
    offsets = _STEPS - SPEEDS[:, None]
    wavering = np.exp(-(offsets**2) / (1 + 0.4 * SPEEDS[:, None]))
    steps = (1 - _WAVER) * np.maximum(1 - np.abs(offsets), 0) + _WAVER * wavering / wavering.sum(
        1, keepdims=True
    )
    usual = np.exp(-(np.log(SPEEDS) ** 2) / 2)
    changes = _SPEED_CHANGE * (np.eye(len(SPEEDS), k=1) + np.eye(len(SPEEDS), k=-1) + 0.15)
    np.fill_diagonal(changes, 0)
    changes += np.diag(1 - changes.sum(axis=0))
    return (changes * steps.T[:, None, :]).astype(np.float32), (usual / usual.sum())[:, None].astype(
        np.float32
    )


_TRANSITIONS, _USUAL_SPEEDS = _transitions()
_MARGIN = len(_STEPS) - 1


class Estimate(NamedTuple):
    position: int
    speed: float
    confidence: float  # that the performer is near there


class Belief:
    """Only the positions from `start` to `end` are worked on, so a long piece need cost no more."""

    def __init__(self, script: Script) -> None:
        self.elsewhere = 1.0  # the chance that this is not the piece
        self._script = script
        self._moving = np.zeros((len(SPEEDS), _MARGIN + script.length), np.float32)
        self._holding = np.zeros(script.length, np.float32)
        self._entry: Array | None = None
        self._start = self._end = 0
        self.forget_the_performer()

    def forget_the_performer(self) -> None:
        """Expect a fit a little looser than that of the takes."""
        self._best = 0.1
        self._evidence = self._best * max(self._script.agreement - 0.2, 0)

    def expect(self, entry: Array) -> None:
        """Forget all. In each frame, the performer may now come in at each position with these chances."""
        self._work_on(0, 0)
        self._work_on(0, len(entry))
        self.elsewhere, self._entry = 1.0, entry.astype(np.float32)

    def suppose(self, start: int, end: int, chance: float) -> None:
        """After `expect`: the performer may be between these positions already."""
        start, end = min(start, self._end - 1), min(end, self._end)
        self._holding[start:end] = chance / (end - start)
        self.elsewhere = 1 - chance

    def narrow(self, position: int) -> None:
        self._entry = None
        furthest = max(position, int(self._script.rest_ends[position])) + _AHEAD
        self._work_on(max(position - BEHIND, 0), min(furthest, self._script.length))

    @property
    def is_narrow(self) -> bool:
        return self._entry is None

    def push(self, point: Sequence[float]) -> None:
        start, end, still = self._start, self._end, stillness(point[EFFORT])
        before, holding = self._moving[:, start : end + _MARGIN], self._holding[start:end]
        moving = _TRANSITIONS[0] @ before[:, _MARGIN:]
        for step in range(1, len(_STEPS)):
            moving += _TRANSITIONS[step] @ before[:, _MARGIN - step : -step]
        passing = moving.sum(axis=0)

        setting_off = holding * np.float32(1 - still)
        if self._entry is not None:
            setting_off += np.float32(self.elsewhere) * self._entry
        else:
            setting_off += np.float32(_SKIP * (1 - still) * (1 - self.elsewhere) / _AHEAD)
        # A long rest is counted out at the pace so far. Only near its end can it be drawn out.
        rest_ends = self._script.rest_ends[start:end]
        pausing = (rest_ends == 0) * np.float32(_PAUSE * still)
        if len(resting := np.flatnonzero(rest_ends)):
            ends = np.minimum(rest_ends[resting], end - 1) - start
            np.add.at(setting_off, ends, passing[resting] * np.float32(_CUT_REST * (1 - still)))
        holding *= np.float32(still)
        holding += passing * pausing
        moving *= 1 - pausing
        moving += _USUAL_SPEEDS * setting_off
        best = best_evidence(point, 1 - still)
        toll = best * min(max(self._evidence / self._best - _LOOSE_FIT, 0), _HIGHEST_TOLL)
        by_speed = moving.sum(axis=1) + _TINY
        toll *= float(_FIT_AT_SPEED @ by_speed / by_speed.sum())
        moving *= np.exp(self._script.evidence(point, 1 - still, start, end) - toll)

        was_inside, inside = max(1 - self.elsewhere, _TINY), float(moving.sum()) + float(holding.sum())
        self.elsewhere += _LEAVE * float(passing.sum())
        total = self.elsewhere + inside
        self.elsewhere /= total
        before[:, _MARGIN:] = moving / total + _TINY
        holding /= total
        holding += _TINY
        if self._entry is None and self.elsewhere < 0.01:
            self._evidence += _LEARNING * (math.log(inside / was_inside) + toll - self._evidence)
            self._best += _LEARNING * (best - self._best) + _TINY

    def estimate(self) -> Estimate:
        start, end = self._start, self._end
        moving = self._moving[:, _MARGIN + start : _MARGIN + end]
        so_far = (moving.sum(axis=0) + self._holding[start:end]).cumsum()
        inside = so_far.item(-1)
        at = min(int(so_far.searchsorted(_AHEAD_OF_MEDIAN * inside)), end - start - 1)
        nearby = so_far.item(min(at + _NEARBY, end - start - 1)) - (
            so_far.item(at - _NEARBY) if at >= _NEARBY else 0
        )
        return Estimate(start + at, float(SPEEDS @ moving.sum(axis=1)) / inside, min(nearby, 1.0))

    def _work_on(self, start: int, end: int) -> None:
        for left, right in ((self._start, min(start, self._end)), (max(end, self._start), self._end)):
            self._moving[:, _MARGIN + left : _MARGIN + right] = self._holding[left:right] = 0
        self._start, self._end = start, end
