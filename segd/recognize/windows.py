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
from segd.recognize.descriptions import (
    CONTEXT,
    RATE,
    SECOND,
    angle,
    context_features,
    is_still,
    kozina_features,
)
from segd.samples import Array, Vector

Recipe = Literal["default", "plain", "overlapping", "dynamic"]

_HOPS = {"default": SECOND // 2, "plain": SECOND, "overlapping": SECOND // 2}
_LONGEST_DYNAMIC = 5 * SECOND  # the paper sets no limit, but a live system must answer


class Window(NamedTuple):
    start: float
    end: float
    features: Array
    still: bool  # nothing has moved for some seconds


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
        features = self._describe(window, context := self._context())
        return Window(end - (len(window) - 1) / RATE, end + 1 / RATE, features, is_still(context))

    def turned(self, rotations: Sequence[Array]) -> Array:
        """The features of the last second, had each sensor been worn turned by its rotation."""
        each = np.split(self._context(), self._sensors, axis=1)
        context = np.hstack([frames @ rotation for frames, rotation in zip(each, rotations, strict=True)])
        return self._describe(context[-SECOND:], context)

    def _context(self) -> Array:
        known = self._frames.last(CONTEXT)
        return (
            known
            if len(known) == CONTEXT
            else np.pad(known, ((CONTEXT - len(known), 0), (0, 0)), "symmetric")
        )

    def _describe(self, window: Array, context: Array) -> Array:
        each = np.split(window, self._sensors, axis=1)
        features = [value for frames in each for value in kozina_features(frames)]
        if self._sensors == 2:
            features.append(angle(each[0].mean(axis=0), each[1].mean(axis=0)))
        if self._recipe == "default":
            features += [
                v for frames in np.split(context, self._sensors, axis=1) for v in context_features(frames)
            ]
        return np.array(features, np.float32).astype(float)  # as the forest saw them when it was grown


def feature_count(recipe: Recipe, sensors: int) -> int:
    windower = Windower(recipe, sensors)
    windower.push(0.0, [(0.0, 0.0, 1.0)] * sensors)
    return len(windower.turned([np.eye(3)] * sensors))
