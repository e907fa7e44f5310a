"""What a detector saw and thought, kept for a plot."""

from array import array

import numpy as np

from segd.detect.track import Track
from segd.samples import Array, Vector

LONGEST = 1800.0  # seconds


class Trace:
    """A `Pipeline.watch` that follows one detector, for the first half hour."""

    def __init__(self, track: Track) -> None:
        self.track = track
        self.cut_short = False
        self._rows, self._points = array("d"), array("d")

    def __call__(self, track: Track, time: float, frame: Vector) -> None:
        if track is not self.track:
            return
        self.cut_short = time > LONGEST
        if not self.cut_short:
            detector = track.detector
            self._rows.extend((time, *frame, detector.novelty, detector.threshold))
            self._points.extend(detector.point(frame))

    def columns(self) -> Array:
        """Time, x, y, z, novelty and threshold."""
        return np.array(self._rows).reshape(-1, 6).T

    def points(self) -> Array:
        return np.array(self._points).reshape(len(self._rows) // 6, -1)
