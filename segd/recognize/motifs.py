"""Saying, soon after each boundary, which earlier movement this is."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field

from segd.detect.ring import Ring
from segd.events import Event, Motif, SettledMotif
from segd.recognize.base import Recognizer, RecognizerSettings
from segd.recognize.distances import DISTANCES, DistanceName
from segd.recognize.repertoire import LONGEST_EXAMPLE, RATE, KeptMotif, KeptMotifs, Memory, Repertoire
from segd.samples import Array, Vector
from segd.settings import ConfigPath

LOOKS = (1.2, 1.9, 2.6, 4.0)  # seconds into a segment at which it is judged
_TRANSITION = 0.2  # seconds at the start that belong to neither movement
_HISTORY = 12.0
_IDLE_BATCH = 20  # frames
_SHORTEST = 8  # frames
_SURE = 0.85  # of the threshold: a match that is worth announcing at the first look
_LOYALTY = 0.93  # an announced motif's distance counts for less, so that near ties are no corrections


class MotifSettings(RecognizerSettings):
    enabled: bool = True
    sensitivity: float = Field(0.5, ge=0, le=1)  # higher tells more movements apart
    distance: DistanceName = "covariance"
    file: ConfigPath | None = None
    settled: bool = False

    def create(self, sensor: str) -> "MotifTracker | None":
        if not self.enabled:
            return None
        return MotifTracker(sensor, self, KeptMotifs.open(self.file).sensors.get(sensor, []))


class MotifTracker(Recognizer):
    rate = RATE

    def __init__(self, sensor: str, settings: MotifSettings, kept: Sequence[KeptMotif] = ()) -> None:
        self._sensor, self._settings = sensor, settings
        self._opening = True  # the first movement is announced like any other
        self._distance = DISTANCES[settings.distance]
        self._threshold = self._distance.threshold * 2.5 ** (0.5 - settings.sensitivity)
        self._frames = Ring(round(_HISTORY * RATE), 3)
        self._time = math.nan
        self._start = math.nan
        self._looks: list[float] = []
        self.reset(kept)

    def reset(self, kept: Sequence[KeptMotif]) -> None:
        """Forget all motifs but these. The present movement is judged again."""
        self.repertoire = Repertoire(self._distance, list(kept))
        self._shown: int | None = None
        self._begin(self._time)

    def keep(self, names: Mapping[int, str] | None = None) -> list[KeptMotif]:
        """Name motifs, and return them all to be saved, the one on show included."""
        if self._shown == self.repertoire.next_number:
            self._settle(self._time)
        for number, name in (names or {}).items():
            self.repertoire.rename(number, name)
        return self.repertoire.keep()

    def inherit(self, old: Recognizer) -> None:
        if isinstance(old, MotifTracker) and old._settings.file == self._settings.file:
            self.repertoire.adopt(old.repertoire.memory())
            self._frames, self._time, self._start = old._frames, old._time, old._start
            self._looks, self._shown, self._opening = old._looks, old._shown, old._opening

    def memory(self) -> Memory:
        """Enough to give the same numbers after a crash: each motif's first and latest example."""
        memory = {number: [*known[:1], *known[1:][-1:]] for number, known in self.repertoire.memory().items()}
        if self._shown is not None and len(frames := self._segment(self._time)) >= _SHORTEST:
            memory.setdefault(self._shown, [frames])
        return memory

    def resume(self, memory: Memory) -> None:
        """Carry on after a crash. The movement under way is no news."""
        self.repertoire.adopt(memory)
        self._opening, self._looks = False, []

    def restart(self) -> None:
        # The movement after a dropout gets no motif: a sensor's return must not fire a cue.
        self._settle(self._time)
        self._frames.clear()
        self._looks = list(LOOKS) if self._opening else []

    def boundary(self, time: float) -> None:
        self._settle(time)
        self._begin(time)

    def push(self, time: float, frame: Vector, now: float) -> list[Event]:
        self._frames.push(frame)
        self._time, self._opening = time, False
        if math.isnan(self._start):
            self._start = time
        wait = self._start + self._looks[0] - time if self._looks else math.inf
        self.batch = max(1, math.ceil(min(wait * RATE - 1e-3, _IDLE_BATCH)))
        if wait > 1e-6:
            return []
        first = len(self._looks) == len(LOOKS) and time - self._start < LOOKS[1]
        self._looks = [look for look in self._looks if look - 1e-6 > time - self._start]
        events = self._judge(now, first_look=first)
        if not self._looks:
            if self._settings.settled and self._shown is not None:
                events.append(SettledMotif(self._sensor, self._start, now, *self._naming(self._shown)))
            self._settle(time)
        return events

    def _settle(self, end: float) -> None:
        """Stop judging the present segment, and learn it as an example of the motif last shown."""
        frames = self._segment(min(end, self._time))
        if self._shown is not None and len(frames) >= _SHORTEST:
            self.repertoire.learn(self._shown, frames)
        self._shown, self._looks = None, []

    def _begin(self, time: float) -> None:
        self._start, self._looks = time, list(LOOKS)

    def _segment(self, end: float) -> Array:
        if not self._frames or math.isnan(self._start):
            return np.zeros((0, 3))
        newest = len(self._frames) - 1
        first, last = (newest + round((t - self._time) * RATE) for t in (self._start + _TRANSITION, end))
        return self._frames.last(newest + 1)[max(first, 0) : max(last + 1, 0)][:LONGEST_EXAMPLE].copy()

    def _judge(self, now: float, *, first_look: bool) -> list[Event]:
        frames, repertoire, shown = self._segment(self._time), self.repertoire, self._shown
        if len(frames) < _SHORTEST:
            return []
        # A new motif is one more candidate, which stands at the threshold.
        distances = repertoire.distances(frames) | {repertoire.next_number: self._threshold}
        if shown in distances:
            distances[shown] *= _LOYALTY
        number = min(distances, key=distances.__getitem__)
        if number == shown or (
            first_look and repertoire.entries and distances[number] > _SURE * self._threshold
        ):
            return []
        self._shown = number
        return [Motif(self._sensor, self._start, now, *self._naming(number), shown is not None)]

    def _naming(self, number: int) -> tuple[int, bool, str]:
        """A motif's number, whether it is new, and its name."""
        known = self.repertoire.entries.get(number)
        return number, known is None, known.name if known else ""
