"""A recording as the even frames that a recogniser would get live."""

from typing import NamedTuple

import numpy as np

from segd.events import Event
from segd.pipeline import Pipeline, Stages
from segd.recognize.base import Recognizer
from segd.samples import Array, Block, Vector


class Frames(NamedTuple):
    times: Array
    values: Array

    def between(self, start: float, end: float) -> Array:
        return self.values[np.searchsorted(self.times, start) : np.searchsorted(self.times, end)]


class _Collector(Recognizer):
    def __init__(self, rate: float) -> None:
        self.rate = rate
        self.rows: list[tuple[float, ...]] = []

    def restart(self) -> None:
        """A dropout shows in the times."""

    def push(self, time: float, frame: Vector, now: float) -> list[Event]:
        self.rows.append((time, *frame))
        return []


def frames_of(block: Block, rate: float) -> Frames:
    collector = _Collector(rate)
    Pipeline("sensor", Stages(recognizers=[collector])).feed(block.times, block.values)
    rows = np.array(collector.rows).reshape(-1, 4)
    return Frames(rows[:, 0], rows[:, 1:])
