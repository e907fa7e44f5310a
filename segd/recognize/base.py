"""What every recogniser is."""

from abc import ABC, abstractmethod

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

    def boundary(self, time: float) -> None:
        """Learn that a segment began at `time`."""

    def partner(self, time: float, frame: Vector) -> None:
        """Take a frame of a second sensor, with its time on this sensor's stream."""


class RecognizerSettings(ForSensors):
    """A recogniser's section of the configuration."""

    @abstractmethod
    def create(self, sensor: str) -> Recognizer:
        """Load what it needs, or raise SegdError."""
