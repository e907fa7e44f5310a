"""Spotting taught gestures in the continuous stream."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pydantic import Field

from segd.detect.ring import Ring
from segd.events import Event, Gesture
from segd.recognize.base import Recognizer, RecognizerSettings
from segd.recognize.dtw import Warper
from segd.recognize.library import FILE, LONGEST, RATE, Library
from segd.recognize.teaching import containments, thresholds
from segd.samples import Array, Vector
from segd.settings import ConfigPath, Name

SIZES = (0.65, 1.0, 1.5)
_RESIZE_COST = 1.1
_LONGEST_WAIT = 6  # frames in which a better match may still turn up
_OVERLAP = 0.25  # of a match, that may lie within the one before
_WHOLE_OVER_PART = 0.25  # of cost
_FADING = 0.65  # of its best: a longer gesture that looks less promising than this has been broken off
_LEAST_PROMISE = 0.01
_LEAST_FORCE = 0.4  # of the example's, in how much the acceleration's length varies
_TREMOR = 0.01  # g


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


@dataclass
class _Match:
    cost: float
    template: int
    start: int
    end: int
    rival: float = 0.0  # the best that a longer gesture has looked since this ended


class GestureSpotter(Recognizer):
    """Reports the best match under its gesture's threshold, once no better one can be expected."""

    rate = RATE

    def __init__(self, sensor: str, library: Library, sensitivity: float = 0.5) -> None:
        self._sensor = sensor
        limits = thresholds(library)
        variants = [
            (name, _resized(frames, size), size) for name, frames in library.examples() for size in SIZES
        ]
        self._names = [name for name, _, _ in variants]
        self._limits = np.minimum([limits[name] * 1.8 ** (sensitivity - 0.5) for name in self._names], 0.95)
        self._handicaps = np.array([1.0 if size == 1 else _RESIZE_COST for _, _, size in variants])
        self._forces = [np.linalg.norm(frames, axis=1).std() for _, frames, _ in variants]
        self._warper = Warper([frames for _, frames, _ in variants])
        self._contains = containments(library)
        self._lengths = Ring(2 * LONGEST + 2)
        # For each gesture, the cells of the gestures that contain it.
        owners = np.array(self._names)[self._warper.templates]
        self._longer = {
            name: np.flatnonzero(np.isin(owners, [long for long, short in self._contains if short == name]))
            for name in library.gestures
        }
        self.restart()

    def restart(self) -> None:
        self._warper.restart()
        self._pending: list[_Match] = []
        self._taken = _Match(0.0, 0, -1, -1)

    def push(self, time: float, frame: Vector, now: float) -> list[Event]:
        index = self._warper.count
        self._lengths.push(math.hypot(*frame))
        costs, starts = self._warper.push(np.array(frame))
        costs *= self._handicaps
        passing = np.flatnonzero(costs < self._limits)
        for template in passing[np.argsort(costs[passing])].tolist() if len(passing) else ():
            self._consider(_Match(costs.item(template), template, starts.item(template), index))

        events: list[Event] = []
        while self._pending and self._is_due(best := self._pending[0], index):
            del self._pending[0]
            self._taken = best
            start, end = (time - (index - moment) / RATE for moment in (best.start, best.end))
            events.append(Gesture(self._sensor, start, now, self._names[best.template], 1 - best.cost, end))
        return events

    def _consider(self, match: _Match) -> None:
        if self._overlap(self._taken, match):
            return
        rivals = [earlier for earlier in self._pending if self._overlap(earlier, match)]
        if all(self._beats(match, rival) for rival in rivals) and not self._is_only_a_turn(match):
            self._pending[len(self._pending) - len(rivals) :] = [match]

    def _overlap(self, earlier: _Match, later: _Match) -> bool:
        """The end of a whole is never one of its parts over again."""
        allowed = _OVERLAP * (
            (self._names[earlier.template], self._names[later.template]) not in self._contains
        )
        return later.start + allowed * (later.end - later.start) <= earlier.end

    def _beats(self, match: _Match, rival: _Match) -> bool:
        """The cheaper wins, but a part must be much cheaper than a whole that explains it."""
        names = self._names[match.template], self._names[rival.template]
        favour = (names in self._contains) - (names[::-1] in self._contains)
        return match.cost - _WHOLE_OVER_PART * favour < rival.cost

    def _is_only_a_turn(self, match: _Match) -> bool:
        """Turning a resting hand moves gravity between the axes as a stroke would, but not its length."""
        force = self._lengths.last(match.end - match.start + 1).std()
        return bool(force < _LEAST_FORCE * self._forces[match.template] - _TREMOR)

    def _is_due(self, match: _Match, index: int) -> bool:
        held = self._is_part_of_more(match)
        return not held and index - match.end >= min(_LONGEST_WAIT, (match.end - match.start) / 6)

    def _is_part_of_more(self, match: _Match) -> bool:
        """Whether a longer gesture that began no later is under way, and has not begun to fail."""
        if not len(cells := self._longer[self._names[match.template]]):
            return False
        costs, starts = (array[cells] for array in self._warper.paths)
        done = self._warper.done[cells]
        explains = (starts <= match.start + _OVERLAP * (match.end - match.start)) & (done < 1 - 1e-6)
        promise = float(((self._limits[self._warper.templates[cells]] * done - costs) * explains).max())
        match.rival = max(match.rival, promise)
        return promise > max(_FADING * match.rival, _LEAST_PROMISE)


def _resized(frames: Array, size: float) -> Array:
    """Scale the movement about the pose that it starts and ends in, which leaves gravity as it is."""
    rest = (frames[0] + frames[-1]) / 2
    return np.asarray(rest + size * (frames - rest))
