"""What every recogniser is."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path

from segd.events import Event
from segd.samples import Vector
from segd.settings import ForSensors


class Recognizer(ABC):
    """Takes even frames, and the first detector's boundaries, and names the movement."""

    rate: float  # frames a second
    batch = 1  # frames that the daemon may gather before it wakes the recogniser

    @abstractmethod
    def restart(self) -> None:
        """Forget the stream, as after a dropout, but not what was learnt from it."""

    @abstractmethod
    def push(self, time: float, frame: Vector, now: float) -> list[Event]:
        """Take the frame for `time`, when the newest sample is from `now`."""

    def inherit(self, old: "Recognizer") -> None:
        """Carry on from the one that had this job before its settings changed."""

    def boundary(self, time: float) -> None:
        """Learn that a segment began at `time`."""

    def partner(self, time: float, frame: Vector) -> None:
        """Take a frame of a second sensor, with its time on this sensor's stream."""


class RecognizerSettings(ForSensors):
    """A recogniser's section of the configuration."""

    @abstractmethod
    def create(self, sensor: str) -> Recognizer | None:
        """Load what it needs, or raise SegdError. None means that it has nothing to do."""

    def files(self) -> list[Path]:
        """What it is made from. A running recogniser is kept until its settings or these files change."""
        return []

    def partner_sensor(self) -> str | None:
        """The second sensor whose frames it needs, if any."""
        return None


class PartnerFeed(Recognizer):
    """Sits in a second sensor's pipeline, and passes its frames to the first one's recogniser."""

    def __init__(self, target: Recognizer, offset: Callable[[], float] = lambda: 0.0) -> None:
        self.rate = target.rate
        self._target, self._offset = target, offset

    def restart(self) -> None:
        """The target sees the hole in the times."""

    def push(self, time: float, frame: Vector, now: float) -> list[Event]:
        if math.isfinite(time := time + self._offset()):
            self._target.partner(time, frame)
        return []
