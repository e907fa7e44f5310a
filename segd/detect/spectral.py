"""The distance between the spectra of successive windows: for activities that last minutes.

J. D. Amor, V. Ahanathapillai and C. J. James, A novel method for the automatic segmentation of activity
data from a wrist worn device: preliminary results.
"""

import numpy as np
from pydantic import Field

from segd.detect.base import Change, Detector, DetectorSettings, strength
from segd.detect.ring import Ring
from segd.samples import Array, Vector

LONGEST = 120.0


class SpectralSettings(DetectorSettings):
    method: str = "spectral"
    window: float = Field(10.0, ge=1, le=LONGEST)
    overlap: float = Field(0.75, ge=0, le=0.95)
    threshold: float = Field(0.05, gt=0)  # g²
    # Stands in for the paper's "baseline smoothing", which it does not describe.
    dead_band: float = Field(0.01, ge=0)  # g


def welch(window: Array) -> Array:
    """Power in each frequency bin, in g², for each axis: eight half-overlapping Hamming windows."""
    length = int(len(window) / 4.5)
    pieces = np.lib.stride_tricks.sliding_window_view(window, length, axis=0)[:: length - length // 2]
    taper = np.hamming(length)
    power = np.mean(np.abs(np.fft.rfft(pieces * taper)) ** 2, axis=0) / (length * taper @ taper)
    power[:, 1 : (length + 1) // 2] *= 2  # the negative frequencies
    return np.asarray(power)


class Spectral(Detector[SpectralSettings]):
    """Marks every hop at which the spectrum has moved by more than the threshold.

    One change passes through several windows, so it often gives several boundaries, as in the paper.
    """

    settings_type = SpectralSettings
    rate = 30.0
    grid = {
        "window": (2.0, 4.0, 6.0, 10.0),
        "overlap": (0.5, 0.75),
        "threshold": (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8),
    }

    def restart(self) -> None:
        self._frames = Ring(round(2 * LONGEST * self.rate), 3)
        self._held: Vector | None = None
        self._measured_at = 0

    def push(self, frame: Vector) -> Change | None:
        band, held = self.settings.dead_band, self._held or frame
        x, y, z = (new if abs(new - old) > band else old for new, old in zip(frame, held, strict=True))
        self._held = (x, y, z)
        self._frames.push(self._held)
        length, hop = self._sizes()
        if self._frames.count < max(length, self._measured_at) + hop:
            return None
        self._measured_at = self._frames.count
        both = self._frames.last(length + hop)
        self.novelty = float(np.abs(welch(both[hop:]) - welch(both[:length])).sum(axis=1).mean())
        if self.novelty <= self.threshold:
            return None
        return Change(self.max_age, strength(self.novelty, self.threshold))

    @property
    def threshold(self) -> float:
        return self.settings.threshold

    @property
    def max_age(self) -> float:
        """Midway between the centres of the two windows."""
        return (sum(self._sizes()) / 2 - 1) / self.rate

    def _sizes(self) -> tuple[int, int]:
        length = round(self.settings.window * self.rate)
        return length, max(1, round(length * (1 - self.settings.overlap)))
