"""Two descriptions of a moment of movement. Distances in both are the same however the sensor is turned."""

import math
from collections import deque

from segd.samples import Vector

RATE = 25.0
# Shape is the path of the last quarter second. A single frame would be blind to tempo and direction.
_DELAYS = 4
_DELAY_STEP = 2
SHAPE = 3 * _DELAYS
# Texture is how hard the acceleration is changing, on a log scale, and along which axes. It ignores phase.
TEXTURE = 7
_SMOOTHING = 1 / 3
_LEAST_JERK = 0.06  # g a frame: below this, differences are tremor and noise
_ROOT_2 = math.sqrt(2)


class Features:
    """Turns each frame into SHAPE + TEXTURE numbers."""

    def __init__(self) -> None:
        self._path: deque[Vector] = deque(maxlen=(_DELAYS - 1) * _DELAY_STEP + 1)
        self._moments = (0.0,) * 6

    def push(self, frame: Vector) -> list[float]:
        path = self._path
        if not path:
            path.extend([frame] * (path.maxlen or 0))
        x, y, z = frame[0] - path[0][0], frame[1] - path[0][1], frame[2] - path[0][2]
        path.appendleft(frame)

        xx, yy, zz, xy, xz, yz = self._moments
        xx += _SMOOTHING * (x * x - xx)
        yy += _SMOOTHING * (y * y - yy)
        zz += _SMOOTHING * (z * z - zz)
        xy += _SMOOTHING * (x * y - xy)
        xz += _SMOOTHING * (x * z - xz)
        yz += _SMOOTHING * (y * z - yz)
        self._moments = (xx, yy, zz, xy, xz, yz)
        floor = _LEAST_JERK**2 / 3
        power = xx + yy + zz + 3 * floor
        across = _ROOT_2 / power  # each of these stands twice in the matrix
        return [
            *path[0], *path[_DELAY_STEP], *path[2 * _DELAY_STEP], *path[3 * _DELAY_STEP],
            math.log(power) / 2,
            (xx + floor) / power, (yy + floor) / power, (zz + floor) / power,
            xy * across, xz * across, yz * across,
        ]  # fmt: skip
