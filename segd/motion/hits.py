"""Strikes and flicks, from the full-rate stream."""

import math

from pydantic import Field

from segd.samples import MAX_G
from segd.settings import ForSensors

DEADLINE = 0.02  # seconds from the last calm sample to the report
FULL_STRENGTH = 8.0  # times the threshold
_FOLLOW = 0.02  # seconds in which the baseline catches up: slower movement leaves no jolt
_BACKGROUND = 0.5
_ABOVE_BACKGROUND = 4.0
_RING_DOWN = 0.12
_SETTLE = 0.1
_PEAK_WAIT = 0.004


class HitSettings(ForSensors):
    threshold: float = Field(1.0, gt=0, le=MAX_G)  # g
    min_interval: float = Field(0.12, ge=0.02, le=10)


class HitDetector:
    """Watches the jolt: how far each sample leaps from the few before it."""

    def __init__(self, settings: HitSettings) -> None:
        self.settings = settings
        self.restart()

    def restart(self) -> None:
        self._time = self._step = math.nan
        self._age = 0.0
        self._baseline = (0.0, 0.0, 0.0)
        self._jolt = self._background = self._peak = self._ringing = 0.0
        self._calm_at = self._ready_at = 0.0
        self._onset: float | None = None

    def push(self, time: float, x: float, y: float, z: float) -> tuple[float, float] | None:
        """Return the time and strength of a hit, as soon as it peaks or the deadline is near."""
        step, self._time = time - self._time, time
        last_step, self._step = self._step, step
        if not step < max(3.5 * last_step, _FOLLOW):  # the start, or a hole: a leap here is no strike
            self._baseline, self._calm_at, self._onset = (x, y, z), time, None
            self._ready_at = max(self._ready_at, time + _SETTLE)
            return None
        bx, by, bz = self._baseline
        jolt = math.hypot(x - bx, y - by, z - bz)
        last_jolt, self._jolt = self._jolt, jolt
        follow = 1 - math.exp(-step / _FOLLOW)
        self._baseline = (bx + follow * (x - bx), by + follow * (y - by), bz + follow * (z - bz))

        if self._onset is None:
            self._ringing *= math.exp(-step / _RING_DOWN)
            level = max(self.settings.threshold, _ABOVE_BACKGROUND * self._background, self._ringing)
            if time < self._ready_at or jolt < level:
                # The recoil and the ringing of a strike must not count as another.
                self._ringing = max(self._ringing, 1.5 * jolt) if time < self._ready_at else self._ringing
                self._age = min(self._age + step, _BACKGROUND)
                usual = jolt if self._age < _SETTLE else min(jolt, level / 2)
                self._background += (usual - self._background) * step / self._age
                if jolt < min(last_jolt + level / 20, level / 2):
                    self._calm_at = time
                return None
            self._onset, self._peak = time, 0.0

        falling, self._peak = jolt < self._peak, max(self._peak, jolt)
        if (
            not falling
            and time + step <= min(self._calm_at + DEADLINE, self._onset + max(step, _PEAK_WAIT)) + 1e-6
        ):
            return None
        onset, self._onset = self._onset, None
        self._ready_at, self._ringing = onset + self.settings.min_interval, 1.5 * self._peak
        return onset, min(1.0, self._peak / self.settings.threshold / FULL_STRENGTH)
