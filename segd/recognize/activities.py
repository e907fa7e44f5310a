"""Saying which trained activity is going on."""

import itertools
import math
from abc import abstractmethod
from collections import deque
from pathlib import Path

import numpy as np

from segd.errors import SegdError
from segd.events import Activity, Event
from segd.recognize.base import Recognizer, RecognizerSettings
from segd.recognize.descriptions import RATE
from segd.recognize.model import Model
from segd.recognize.windows import Window, Windower
from segd.samples import MAX_GAP, Array, Vector
from segd.settings import ConfigPath, Name

PARTNER_WAIT = 0.2  # seconds for which a frame waits for the second sensor's
_PARTNER_MEMORY = 10.0
_SURE = 0.5
_STILL_WEIGHT = 0.1  # a still window only repeats the last one, so it is little new evidence
_DOUBT = 0.01  # added to every vote, so that one window cannot rule a class out
_HOLD = 1.0  # seconds between two announcements, at least


class ActivitySettings(RecognizerSettings):
    model: ConfigPath
    partner: Name | None = None  # the second sensor of a two-sensor model

    def applies_to(self, sensor: str) -> bool:
        return super().applies_to(sensor) and sensor != self.partner

    def files(self) -> list[Path]:
        return [self.model]

    def partner_sensor(self) -> str | None:
        return self.partner

    def create(self, sensor: str) -> "ActivityTracker":
        model = Model.load(self.model)
        if model.header.sensors != (2 if self.partner else 1):
            cure = (
                "leave the partner out" if self.partner else "name the second as partner, or with --partner"
            )
            raise SegdError(f"{self.model} was trained on {model.header.sensors} sensor(s); {cure}")
        return ActivityTracker(sensor, model)


class Smoother:
    """Weighs each window's votes by what usually follows what, and changes its mind only when sure."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._transitions = np.array(model.header.transitions)
        self._belief = np.full(len(self._transitions), 1 / len(self._transitions))
        self._shown: int | None = None
        self._shown_at = -math.inf

    def push(self, window: Window) -> tuple[str, float] | None:
        """Return the activity and its probability, if it has changed."""
        votes = self._model.forest.predict(window.features) + _DOUBT
        if window.still and self._shown is not None:
            votes **= _STILL_WEIGHT
        belief: Array = (self._belief @ self._transitions) * votes
        self._belief = belief / belief.sum()
        best = int(self._belief.argmax())
        if best == self._shown or self._belief[best] < _SURE or window.end - self._shown_at < _HOLD - 1e-6:
            return None
        self._shown, self._shown_at = best, window.end
        return self._model.header.classes[best], float(self._belief[best])


class Aligner:
    """Pairs each frame with the second sensor's frame of the same moment."""

    def __init__(self) -> None:
        self._own: deque[tuple[float, Vector]] = deque()
        self._other: deque[tuple[float, Vector]] = deque(maxlen=round(_PARTNER_MEMORY * RATE))

    def partner(self, time: float, frame: Vector) -> None:
        if self._other and time < self._other[-1][0] - MAX_GAP:
            self._other.clear()
        self._other.append((time, frame))

    def restart(self) -> None:
        self._own.clear()

    def push(self, time: float, frame: Vector) -> tuple[float, Vector, Vector | None] | None:
        """Return a frame from a moment ago, with its partner's unless that sensor is away."""
        self._own.append((time, frame))
        if len(self._own) <= PARTNER_WAIT * RATE:
            return None
        time, frame = self._own.popleft()
        other = self._other
        while len(other) > 1 and other[1][0] <= time:
            other.popleft()
        nearest = min(itertools.islice(other, 2), key=lambda entry: abs(entry[0] - time), default=None)
        return time, frame, nearest[1] if nearest and abs(nearest[0] - time) <= MAX_GAP else None


class WindowStream(Recognizer):
    """Frames in, windows out: the part that training and the live tracker share."""

    rate = RATE
    batch = 5

    def __init__(self, windower: Windower, sensors: int) -> None:
        self._windower = windower
        self._aligner = Aligner() if sensors == 2 else None

    @abstractmethod
    def take(self, window: Window, now: float) -> list[Event]: ...

    def restart(self) -> None:
        self._windower.restart()
        if self._aligner:
            self._aligner.restart()

    def partner(self, time: float, frame: Vector) -> None:
        if self._aligner:
            self._aligner.partner(time, frame)

    def push(self, time: float, frame: Vector, now: float) -> list[Event]:
        frames = [frame]
        if self._aligner:
            if (pair := self._aligner.push(time, frame)) is None:
                return []
            time, own, other = pair
            if other is None:
                self._windower.restart()
                return []
            frames = [own, other]
        window = self._windower.push(time, frames)
        return self.take(window, now) if window else []


class ActivityTracker(WindowStream):
    """It remembers the activity through a dropout, so a sensor's return repeats nothing."""

    def __init__(self, sensor: str, model: Model) -> None:
        super().__init__(Windower(model.header.recipe, model.header.sensors), model.header.sensors)
        self._sensor, self._smoother = sensor, Smoother(model)

    def take(self, window: Window, now: float) -> list[Event]:
        change = self._smoother.push(window)
        return [Activity(self._sensor, window.start, now, *change)] if change else []
