"""Dynamic segmentation at steep descents of the acceleration's length: for steps and impacts.

S. Kozina, M. Luštrek and M. Gams, Dynamic signal segmentation for activity recognition.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field

from segd.detect.base import Change, Detector, DetectorSettings, strength
from segd.detect.ring import Ring
from segd.samples import MAX_G, Array, Vector

LONGEST = 20.0


class DescentSettings(DetectorSettings):
    method: str = "descent"
    factor: float = Field(0.4, gt=0, le=1)  # the paper's C
    window: float = Field(2.0, ge=0.2, le=LONGEST)  # the paper's N = 100 samples
    # Not in the paper, whose threshold shrinks until a still sensor's noise passes it.
    min_drop: float = Field(0.2, ge=0)  # g


def learn_factor(lengths: Array) -> float:
    """The paper's estimate of C from a recording: mean length over range, kept within its limits."""
    return float(np.clip(lengths.mean() / max(np.ptp(lengths), 1e-9), 0.01, 1))


class Descent(Detector[DescentSettings]):
    """Cuts at the end of each falling run that drops by more than a share of the recent range.

    >>> detector = Descent(DescentSettings())
    >>> [k for k in range(200) if detector.push((0, 0, 0.2 if k == 150 else 1))]
    [151]
    """

    settings_type = DescentSettings
    rate = 50.0
    grid = {
        "factor": (0.2, 0.4, 0.6, 0.8, 1.0),
        "window": (2.0, 8.0),
        "min_drop": (0.1, 0.2, 0.5, 1.0),
    }

    @classmethod
    def grid_for(cls, values: Array) -> dict[str, Sequence[Any]]:
        lengths = np.linalg.norm(values, axis=1)
        sound = lengths[lengths <= MAX_G]
        learnt = [round(learn_factor(sound), 2)] if len(sound) else []
        return {**cls.grid, "factor": sorted({*cls.grid["factor"], *learnt})}

    def restart(self) -> None:
        self._lengths = Ring(round(LONGEST * self.rate))
        self._top = self._last = -math.inf
        self._threshold = self.settings.min_drop

    def push(self, frame: Vector) -> Change | None:
        return self.push_length(math.hypot(*frame))

    def push_length(self, length: float) -> Change | None:
        """Take the length of the acceleration; for two sensors, the mean of both lengths."""
        change = None
        if length >= self._last:
            drop, count = self._top - self._last, round(self.settings.window * self.rate)
            if drop > self.settings.min_drop and self._lengths.count >= count:
                ordered, tenth = np.sort(self._lengths.last(count)), count // 10
                spread = float(ordered[-tenth:].mean() - ordered[:tenth].mean())
                self._threshold = max(spread * self.settings.factor, self.settings.min_drop)
                change = (
                    Change(self.max_age, strength(drop, self._threshold)) if drop > self._threshold else None
                )
            self._top = length
        self._last, self.novelty = length, self._top - length
        self._lengths.push(length)
        return change

    @property
    def threshold(self) -> float:
        return self._threshold

    @property
    def max_age(self) -> float:
        return 1 / self.rate
