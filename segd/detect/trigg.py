"""Changes in the variance of jerk, followed by Trigg's tracking signal: for single strokes.

P. Kumpán, Segmentation of human motion acceleration with probabilistic classifier.
"""

import math
from collections import deque
from typing import Literal

from pydantic import Field

from segd.detect.base import Change, Detector, DetectorSettings
from segd.samples import Vector

LONGEST = 5.0
_MEAN_OF = 3
_AXES = {"x": (0,), "y": (1,), "z": (2,), "all": (0, 1, 2)}
_LEAST_VARIANCE = 1e-6  # (g/s)²


class TriggSettings(DetectorSettings):
    method: str = "trigg"
    axis: Literal["x", "y", "z", "all"] = "all"
    window: float = Field(0.5, ge=0.05, le=LONGEST)  # the paper's H
    alpha: float = Field(0.2, gt=0, le=1)
    min_segment: float = Field(0.25, ge=0.01)
    # Not in the paper, whose signal crosses zero on noise too: acceleration must vary by this much.
    min_motion: float = Field(0.1, ge=0)  # g


class Trigg(Detector[TriggSettings]):
    """Reports where the tracking signal crosses zero, one window after it."""

    settings_type = TriggSettings
    rate = 100.0
    grid = {
        "window": (0.25, 0.5, 1.0, 2.0),
        "alpha": (0.02, 0.2),
        "min_segment": (0.25, 1.0, 2.0),
    }

    def restart(self) -> None:
        capacity = 2 * round(LONGEST * self.rate) + 2
        self._recent: deque[Vector] = deque(maxlen=_MEAN_OF + 1)
        # Running totals of jerk, its square, acceleration and its square: any window's variance is O(1).
        self._totals = [0.0] * 12
        self._history: deque[list[float]] = deque([self._totals], maxlen=capacity)
        self._error = self._deviation = 0.0
        self._since = math.inf
        self.novelty = 0.0

    def push(self, frame: Vector) -> Change | None:
        self._recent.append(frame)
        if len(self._recent) <= _MEAN_OF:
            return None
        # The mean of three successive differences.
        jerk = [(new - old) * self.rate / _MEAN_OF for new, old in zip(frame, self._recent[0], strict=True)]
        terms = (*jerk, *(j * j for j in jerk), *frame, *(a * a for a in frame))
        self._totals = [total + term for total, term in zip(self._totals, terms, strict=True)]
        self._history.append(self._totals)
        self._since += 1
        half = self._half()
        if len(self._history) < 2 * half + 2:
            return None

        ratio, motion = self._log_ratio(half)
        alpha, before = self.settings.alpha, self.novelty
        self._error += alpha * (ratio - self._error)
        self._deviation += alpha * (abs(ratio) - self._deviation)
        self.novelty = self._error / self._deviation if self._deviation else 0.0
        crossed = before * self.novelty < 0
        if (
            not crossed
            or motion < self.settings.min_motion
            or self._since < self.settings.min_segment * self.rate
        ):
            return None
        self._since = 0
        return Change(self.max_age, abs(self.novelty - before) / 2)

    @property
    def threshold(self) -> float:
        return 0.0

    @property
    def max_age(self) -> float:
        return (self._half() + _MEAN_OF / 2) / self.rate

    def _half(self) -> int:
        return round(self.settings.window * self.rate)

    def _log_ratio(self, half: int) -> tuple[float, float]:
        """Return L for the sample one window ago, and the deviation of acceleration around it."""
        history = self._history
        first, before, at, last = history[-2 * half - 2], history[-half - 2], history[-half - 1], history[-1]
        ratio = variance = 0.0
        for axis in _AXES[self.settings.axis]:
            preceding = max(_variance(first, before, axis, half), _LEAST_VARIANCE)
            following = max(_variance(at, last, axis, half), _LEAST_VARIANCE)
            ratio += (at[axis] - before[axis]) ** 2 * (1 / preceding - 1 / following)
            variance = max(variance, _variance(first, last, 6 + axis, 2 * half + 1))
        return ratio, math.sqrt(variance)


def _variance(start: list[float], end: list[float], column: int, count: int) -> float:
    return (end[column + 3] - start[column + 3]) / count - ((end[column] - start[column]) / count) ** 2
