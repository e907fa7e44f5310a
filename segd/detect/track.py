"""One detector on one sensor: turns its changes into boundaries on the stream."""

from collections import deque

from segd.detect import create_detector
from segd.detect.base import DetectorSettings
from segd.events import Boundary
from segd.samples import Vector

RECENT_SEGMENTS = 16


class Track:
    def __init__(self, sensor: str, name: str, settings: DetectorSettings, start: float = 0.0) -> None:
        self.sensor, self.name = sensor, name
        self.detector = create_detector(settings)
        self.lengths: deque[float] = deque(maxlen=RECENT_SEGMENTS)
        self._segment_start = start

    def restart(self, time: float) -> None:
        self.detector.restart()
        self._segment_start = time

    def push(self, time: float, frame: Vector, now: float) -> Boundary | None:
        change = self.detector.push(frame)
        if change is None:
            return None
        time -= change.age
        duration, self._segment_start = time - self._segment_start, time
        self.lengths.append(duration)
        return Boundary(self.sensor, time, now, self.name, change.strength, duration)
