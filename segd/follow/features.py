"""What the follower compares. It changes little with the size of a movement, or with a sensor worn askew."""

import math

import numpy as np

from segd.samples import Array, Vector

RATE = 25.0

# The columns of a description.
MOTION = slice(0, 4)  # which way the acceleration is heading, then whether the effort is rising
POSE = slice(4, 7)
EFFORT = 7  # the log of the jerk
WIDTH = 8

STILL = math.log(0.04)  # effort, from g a frame
_GENTLE = 1.5  # g; above this, a vector is shortened
_LEAST_JERK = 0.01
_LEAST_HEADING, _LEAST_RISE = 0.045, 0.9
_HEADING_WEIGHT, _RISE_WEIGHT = math.sqrt(0.6), math.sqrt(1.3)


def _share(seconds: float) -> float:
    return 1 - math.exp(-1 / RATE / seconds)


_INSTANT, _QUICK, _SLOW, _USUAL = map(_share, (0.05, 0.12, 0.26, 1.5))


class Features:
    def __init__(self) -> None:
        self._last: list[float] = []
        self._quick: list[float] = []
        self._pose: list[float] = []
        self._jerk = self._usual_heading = self._usual_rise = 0.0
        self._slow_effort = math.log(_LEAST_JERK)

    def push(self, frame: Vector) -> list[float]:
        length = math.hypot(*frame) / _GENTLE + 1e-9
        point = [value * math.asinh(length) / length for value in frame]
        if not self._last:
            self._last = self._quick = self._pose = point
        self._jerk += _INSTANT * (math.dist(point, self._last) ** 2 - self._jerk)
        self._last = point
        self._quick = [old + _QUICK * (new - old) for old, new in zip(self._quick, point, strict=True)]
        self._pose = [old + _SLOW * (new - old) for old, new in zip(self._pose, point, strict=True)]
        effort = math.log(self._jerk + _LEAST_JERK**2) / 2
        self._slow_effort += _SLOW * (effort - self._slow_effort)

        # Both are divided by their size, now and of late, so that a small performance matches a big one.
        heading, rise = math.dist(self._quick, self._pose) ** 2, effort - self._slow_effort
        self._usual_heading += _USUAL * (heading - self._usual_heading)
        self._usual_rise += _USUAL * (rise**2 - self._usual_rise)
        scale = _HEADING_WEIGHT / math.sqrt((heading + self._usual_heading) / 2 + _LEAST_HEADING**2)
        return [
            *((quick - slow) * scale for quick, slow in zip(self._quick, self._pose, strict=True)),
            rise * _RISE_WEIGHT / math.sqrt((rise**2 + self._usual_rise) / 2 + _LEAST_RISE**2),
            *self._pose,
            effort,
        ]


def describe(frames: Array) -> Array:
    features = Features()
    return np.array([features.push(frame) for frame in frames.tolist()])


def stillness(effort: float) -> float:
    """From 0 in movement to exactly 1 at rest, so that a hold may last for ever."""
    return min(1.25 / (1 + math.exp(min(5 * (effort - STILL), 30))), 1.0)
