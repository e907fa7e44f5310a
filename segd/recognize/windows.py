"""Cutting one or two sensors' frames into windows, and describing each for the forest.

The 18 features and the three published ways of cutting are from S. Kozina, M. Luštrek and M. Gams,
Dynamic signal segmentation for activity recognition.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from segd.detect.descent import Descent, DescentSettings
from segd.detect.ring import Ring
from segd.samples import Array, Vector

Recipe = Literal["default", "plain", "overlapping", "dynamic"]

RATE = 50.0
SECOND = 50  # frames
_HOPS = {"default": SECOND // 2, "plain": SECOND, "overlapping": SECOND // 2}
_LONGEST_DYNAMIC = 5 * SECOND  # the paper sets no limit, but a live system must answer
_CONTEXT = 128  # frames
_BANDS = np.array([1, 3, 4, 5, 6, 8, 11, 16, 26])  # bins of 0.39 Hz
_TAPER = np.hanning(_CONTEXT)[:, None]


class Window(NamedTuple):
    start: float
    end: float
    features: Array


def kozina_features(frames: Array) -> list[float]:
    """The paper's 18, for one sensor."""
    length, mean = np.linalg.norm(frames, axis=1), frames.mean(axis=0)
    top, bottom = frames.max(axis=0), frames.min(axis=0)
    apart = (frames.argmax(axis=0) - frames.argmin(axis=0)) / RATE
    slope = np.divide(top - bottom, apart, out=np.zeros(3), where=apart != 0)
    tilt = angle(mean, np.array([0.0, 0.0, 1.0]))
    return [length.mean(), length.var(), *mean, *top, *bottom, *(top - bottom), *np.arctan(slope), tilt]


def angle(a: Array, b: Array) -> float:
    return math.acos(min(max(a.dot(b) / (math.hypot(*a) * math.hypot(*b) + 1e-12), -1), 1))


def context_features(frames: Array) -> list[float]:
    """What the last few seconds add: where the pose came from, and the rhythm and form of a stride."""
    poses = frames[-4 * SECOND :].reshape(8, -1, 3).mean(axis=1)
    changes = [*(poses[-1] - poses[-2]), *(poses[-1] - poses[-4]), *(poses[-1] - poses[0])]
    turns = [angle(poses[-1], poses[back]) for back in (-2, -4, 0)]

    recent = frames[-_CONTEXT:]
    channels = np.column_stack([recent, np.linalg.norm(recent, axis=1)])
    centred = channels - channels.mean(axis=0)
    spread = centred.std(axis=0) + 1e-3
    scaled, jerk = centred / spread, np.diff(centred, axis=0)
    power = np.abs(np.fft.rfft(scaled * _TAPER, axis=0)) ** 2
    form = (
        spread,
        (scaled**3).mean(axis=0),
        (scaled.T @ scaled)[np.triu_indices(3, 1)] / _CONTEXT,
        (scaled[4:, :3].T @ scaled[:-4, :3]).ravel() / _CONTEXT,
        ((jerk / (jerk.std(axis=0) + 1e-3)) ** 3).mean(axis=0),
        np.abs(jerk[-SECOND:]).mean(axis=0),
        np.add.reduceat(power, _BANDS, axis=0)[:, [0, 3]].ravel() / _CONTEXT**2,
    )
    return [*changes, *turns, *np.concatenate(form)]


class Windower:
    """Takes a frame of each sensor, and now and then gives a finished window."""

    def __init__(self, recipe: Recipe, sensors: int) -> None:
        self._recipe, self._sensors = recipe, sensors
        self.restart()

    def restart(self) -> None:
        self._frames = Ring(_LONGEST_DYNAMIC + 1, 3 * self._sensors)
        self._descent = Descent(DescentSettings(min_drop=0))
        self._since = 0

    def push(self, time: float, frames: Sequence[Vector]) -> Window | None:
        self._frames.push([value for frame in frames for value in frame])
        self._since += 1
        if self._recipe == "dynamic":
            cut = self._descent.push_length(sum(math.hypot(*frame) for frame in frames) / len(frames))
            if not cut and self._since <= _LONGEST_DYNAMIC:
                return None
            # The descent ended with the frame before this one.
            window, end, self._since = self._frames.last(self._since)[:-1], time - 1 / RATE, 1
        elif self._since >= _HOPS[self._recipe] and self._frames.count >= SECOND:
            window, end, self._since = self._frames.last(SECOND), time, 0
        else:
            return None
        return Window(end - (len(window) - 1) / RATE, end + 1 / RATE, self.describe(window))

    def describe(self, window: Array) -> Array:
        each = np.split(window, self._sensors, axis=1)
        features = [value for frames in each for value in kozina_features(frames)]
        if self._sensors == 2:
            features.append(angle(each[0].mean(axis=0), each[1].mean(axis=0)))
        if self._recipe == "default":
            known = self._frames.last(4 * SECOND)
            context = np.pad(known, ((4 * SECOND - len(known), 0), (0, 0)), mode="symmetric")
            features += [
                v for frames in np.split(context, self._sensors, axis=1) for v in context_features(frames)
            ]
        return np.array(features, np.float32).astype(float)  # as the forest saw them when it was grown


def feature_count(recipe: Recipe, sensors: int) -> int:
    windower = Windower(recipe, sensors)
    windower.push(0.0, [(0.0, 0.0, 1.0)] * sensors)
    return len(windower.describe(np.ones((2, 3 * sensors))))
