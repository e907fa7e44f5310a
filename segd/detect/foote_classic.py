"""Online Foote segmentation, as published.

J. I. Mendoza (2022), Segmentation boundaries in accelerometer data of arm motion induced by music:
online computation and perceptual assessment. Human Technology 18(3).
"""

import math
from collections import deque

import numpy as np
from pydantic import Field

from segd.detect.base import Change, Detector, DetectorSettings, strength
from segd.detect.checkerboard import Checkerboard
from segd.detect.ring import Ring
from segd.samples import Array, Vector

LONGEST = 40.0  # seconds, for the window and for the filter


class ClassicSettings(DetectorSettings):
    method: str = "foote-classic"
    window: float = Field(4.0, ge=0.4, le=LONGEST)
    filter: float | None = Field(None, ge=0, le=LONGEST)  # absent: as long as the window
    threshold: float = Field(0.08, gt=0)


def gaussian(length: int) -> Array:
    """The paper's smoothing filter: minimum zero, unit area."""
    if length < 3:
        return np.ones(1)
    bell = np.exp(-0.5 * ((np.arange(length) - (length - 1) / 2) / (length / 5)) ** 2)
    bell -= bell.min()
    return np.asarray(bell / bell.sum())


class FooteClassic(Detector[ClassicSettings]):
    """Reports each peak of smoothed checkerboard novelty, always (window + filter) / 2 after it.

    >>> detector = FooteClassic(ClassicSettings(window=2))
    >>> changes = [detector.push((0, 0, 1) if k < 100 else (1, 0, 0)) for k in range(200)]
    >>> [round(k / 25 - change.age) for k, change in enumerate(changes) if change]
    [4]
    """

    settings_type = ClassicSettings
    rate = 25.0
    grid = {
        "window": (1.0, 2.0, 3.0, 4.0, 6.0, 8.0),
        "filter": (0.5, 1.5, 4.0),
        "threshold": (0.02, 0.04, 0.08, 0.13, 0.2, 0.3),
    }

    def restart(self) -> None:
        # Enough frames to warm up the longest window at once.
        self._history: deque[Vector] = deque(maxlen=round(2 * LONGEST * self.rate) + 3)
        self._count = 0
        self._silent_until = self._last_peak = -math.inf
        self._overdue: tuple[float, float] | None = None
        self._build()

    def configure(self, settings: ClassicSettings) -> None:
        before, examined = self.settings, self._count - self._delay
        self.settings = settings
        if (settings.window, settings.filter) == (before.window, before.filter):
            return
        self._build()
        # Another window puts the last boundary's peak a little elsewhere: it must not count twice.
        self._silent_until = self._last_peak + min(before.window, settings.window) * self.rate / 2
        needed = self._board.n + len(self._filter) + 3 + max(0, math.ceil(self._count - examined))
        replayed = list(self._history)[-needed:]
        for count, frame in enumerate(replayed, self._count - len(replayed) + 1):
            peak = self._advance(frame, count)
            if peak and peak[0] > examined:  # a shorter window has already passed it by
                self._overdue = peak

    def push(self, frame: Vector) -> Change | None:
        self._history.append(frame)
        self._count += 1
        peak = self._advance(frame, self._count) or self._overdue
        if not peak:
            return None
        self._last_peak, self._overdue = peak[0], None
        return Change((self._count - peak[0]) / self.rate, strength(peak[1], self.threshold))

    @property
    def threshold(self) -> float:
        return self.settings.threshold

    @property
    def max_age(self) -> float:
        return self._delay / self.rate

    def _build(self) -> None:
        window, smoothing = self.settings.window, self.settings.filter
        self._board = Checkerboard(2 * round(window * self.rate / 2))
        self._filter = gaussian(round((window if smoothing is None else smoothing) * self.rate))
        self._raw = Ring(len(self._filter))
        self._delay = (self._board.n - 1) / 2 + (len(self._filter) - 1) / 2 + 1
        self._rising = False
        self.novelty = 0.0

    def _advance(self, frame: Vector, count: int) -> tuple[float, float] | None:
        """Return the position, in frames, and the height of a peak that this frame confirms."""
        raw = self._board.push(frame)
        if self._board.count < self._board.n:
            return None
        first = not self._raw.count
        for _ in range(self._raw.capacity if first else 1):
            self._raw.push(raw)
        height, self.novelty = self.novelty, float(self._raw.last(self._raw.capacity).dot(self._filter))
        peaked = self._rising and self.novelty <= height
        self._rising = not first and self.novelty > height
        position = count - self._delay
        if peaked and height > self.threshold and position > self._silent_until:
            return position, height
        return None
