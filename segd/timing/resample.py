"""Even frames from uneven samples, at any rate, without aliasing."""

import math
from collections import deque
from math import floor

import numpy as np

from segd.samples import Vector

# The kernel is a Kaiser-windowed sinc. Its reach is also its delay, in frames.
REACH = 2.5
_CUTOFF = 0.4  # of the frame rate
_STEPS = 1000.0  # table entries a frame
_OFFSETS = np.arange(round(REACH * _STEPS) + 2) / _STEPS
_WINDOW = np.i0(4.0 * np.sqrt(np.clip(1 - (_OFFSETS / REACH) ** 2, 0, 1)))
_KERNEL: list[float] = (np.sinc(2 * _CUTOFF * _OFFSETS) * _WINDOW).tolist()
# Stamps are often rounded to 0.1 ms, which must not decide which sample completes a frame.
_ROUNDING = 1e-4

Frame = tuple[float, Vector]


class Resampler:
    """Gives frame k for the time k / rate. Works sample by sample, so blocks cannot matter.

    It is plain Python because a frame has about twenty samples: numpy's overhead would cost more.
    """

    def __init__(self, rate: float) -> None:
        self.rate = rate
        self._points: deque[list[float]] = deque()  # position in frames, width, x, y, z
        self._next = 0

    def restart(self) -> None:
        self._points.clear()

    def push(self, time: float, x: float, y: float, z: float) -> list[Frame]:
        """Take a sample, later than the last, and return the frames that it completes."""
        position = time * self.rate
        points = self._points
        if not points:
            points.append([position, 0.0, x, y, z])
            self._next = math.ceil(position - _ROUNDING * self.rate)
            return []
        last = points[-1]
        step = position - last[0]
        if step < 0.55:
            last[1] += step / 2
            points.append([position, step / 2, x, y, z])
        else:
            self._draw_line(position, x, y, z)
        frames = []
        while self._next + REACH <= position + _ROUNDING * self.rate:
            frames.append((self._next / self.rate, self._average(self._next)))
            self._next += 1
        return frames

    def _draw_line(self, position: float, x: float, y: float, z: float) -> None:
        """Fill in between slow samples, or across a hole, so that the kernel has enough points."""
        start, _, x0, y0, z0 = self._points[-1]
        pieces = math.ceil((position - start) / 0.3)
        step = (position - start) / pieces
        for piece in range(1, pieces + 1):
            f = piece / pieces
            self._points[-1][1] += step / 2
            self._points.append(
                [start + piece * step, step / 2, x0 + f * (x - x0), y0 + f * (y - y0), z0 + f * (z - z0)]
            )

    def _average(self, centre: int) -> Vector:
        points = self._points
        while points[0][0] < centre - REACH:
            points.popleft()
        total = sx = sy = sz = 0.0
        for position, width, x, y, z in points:
            if (offset := position - centre) > REACH:
                break
            weight = width * _KERNEL[floor((offset if offset > 0 else -offset) * _STEPS + 0.5)]
            total += weight
            sx += weight * x
            sy += weight * y
            sz += weight * z
        return sx / total, sy / total, sz / total
