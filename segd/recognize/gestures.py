"""Spotting taught gestures in the continuous stream."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import Field

from segd.events import Event, Gesture
from segd.recognize.base import Recognizer, RecognizerSettings
from segd.recognize.dtw import Warper
from segd.recognize.library import FILE, RATE, Library
from segd.recognize.teaching import thresholds
from segd.samples import Array, Vector
from segd.settings import ConfigPath, Name

SIZES = (0.65, 1.0, 1.5)
_RESIZE_COST = 1.1
_LONGEST_WAIT = 6  # frames in which a better match may still turn up
_OVERLAP = 0.25  # of a match, that may lie within the one before


class GestureSettings(RecognizerSettings):
    library: ConfigPath = Field(Path("gestures"), validate_default=True)
    libraries: dict[Name, ConfigPath] = {}  # others to switch to, by name
    sensitivity: float = Field(0.5, ge=0, le=1)

    def files(self) -> list[Path]:
        return [self.library / FILE]

    def create(self, sensor: str) -> "GestureSpotter | None":
        for other in self.libraries.values():
            Library.open(other)  # better refused now than when the show switches to it
        library = Library.open(self.library)
        return GestureSpotter(sensor, library, self.sensitivity) if library.gestures else None


class _Match(NamedTuple):
    cost: float
    template: int
    start: int
    end: int


class GestureSpotter(Recognizer):
    """Reports the cheapest match under its gesture's threshold, once no better one can be expected."""

    rate = RATE

    def __init__(self, sensor: str, library: Library, sensitivity: float = 0.5) -> None:
        self._sensor = sensor
        limits = thresholds(library)
        variants = [(name, frames, size) for name, frames in library.examples() for size in SIZES]
        self._names = [name for name, _, _ in variants]
        self._limits = np.minimum([limits[name] * 1.8 ** (sensitivity - 0.5) for name in self._names], 0.95)
        self._handicaps = np.array([1.0 if size == 1 else _RESIZE_COST for _, _, size in variants])
        self._warper = Warper([_resized(frames, size) for _, frames, size in variants])
        self.restart()

    def restart(self) -> None:
        self._warper.restart()
        self._best: _Match | None = None
        self._taken_until = -1

    def push(self, time: float, frame: Vector, now: float) -> list[Event]:
        index = self._warper.count
        costs, starts = self._warper.push(np.array(frame))
        costs *= self._handicaps
        passing = (costs < self._limits) & (starts + _OVERLAP * (index - starts) > self._taken_until)
        if passing.any():
            template = int(np.where(passing, costs, np.inf).argmin())
            if self._best is None or costs[template] < self._best.cost:
                self._best = _Match(float(costs[template]), template, int(starts[template]), index)

        best = self._best
        if best is None or index - best.end < min(_LONGEST_WAIT, (best.end - best.start) / 6):
            return []
        self._best, self._taken_until = None, best.end
        start, end = (time - (index - moment) / RATE for moment in (best.start, best.end))
        return [Gesture(self._sensor, start, now, self._names[best.template], 1 - best.cost, end)]


def _resized(frames: Array, size: float) -> Array:
    """Scale the movement about the pose that it starts and ends in, which leaves gravity as it is."""
    rest = (frames[0] + frames[-1]) / 2
    return np.asarray(rest + size * (frames - rest))
