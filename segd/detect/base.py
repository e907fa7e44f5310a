"""What every detection method is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from segd.samples import MIN_RATE, Array, Vector
from segd.settings import ForSensors
from segd.timing.resample import REACH


class DetectorSettings(ForSensors):
    """The keys of a `[detectors.NAME]` table."""

    method: str


class Change(NamedTuple):
    age: float  # seconds before the newest frame
    strength: float  # 0-1


S = TypeVar("S", bound=DetectorSettings)


class Detector(ABC, Generic[S]):
    """Takes even frames, one at a time, and says when the movement has changed."""

    settings_type: ClassVar[type[DetectorSettings]]
    rate: ClassVar[float]  # frames a second
    # What `segd tune` tries: every combination of these values.
    grid: ClassVar[dict[str, Sequence[Any]]]

    # For plots and the `novelty` stream: the latest evidence for a change.
    novelty = 0.0

    def __init__(self, settings: S) -> None:
        self.settings = settings
        self.restart()

    @classmethod
    def grid_for(cls, values: Array) -> dict[str, Sequence[Any]]:
        """The grid, with whatever the method can learn from a recording's samples."""
        return cls.grid

    @abstractmethod
    def restart(self) -> None:
        """Forget the stream, as after a dropout."""

    @abstractmethod
    def push(self, frame: Vector) -> Change | None:
        """Take the next frame."""

    def bridge(self, seconds: float) -> None:
        """Learn that the next frames were drawn across a hole of this length."""

    def configure(self, settings: S) -> None:
        """Change settings while running."""
        self.settings = settings

    @property
    @abstractmethod
    def threshold(self) -> float:
        """The level that `novelty` is held against."""

    @property
    @abstractmethod
    def max_age(self) -> float:
        """The greatest age of any change that it reports."""

    @property
    def input_delay(self) -> float:
        """The most that a frame lies behind the newest sample, while samples flow."""
        return REACH / self.rate + 1 / MIN_RATE

    @property
    def max_lag(self) -> float:
        """The bound on `detected_at - time`."""
        return self.max_age + self.input_delay

    def point(self, frame: Vector) -> Vector | Array:
        """What the method compares for the frame just pushed, to draw self-similarity from."""
        return frame


def strength(evidence: float, threshold: float) -> float:
    """Map evidence to 0-1: 0 at the threshold, 0.5 at twice the threshold."""
    return 1 - threshold / evidence if evidence > threshold else 0.0
