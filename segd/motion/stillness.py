"""When a performer comes to rest, in any pose, and when they move again."""

import math

from pydantic import Field

from segd.samples import Vector, towards
from segd.settings import ForSensors

_SMOOTHING = 0.025  # seconds; enough to quieten noise, and to report moving off well within 0.1 s
_SETTLING = 1.0  # seconds in which the pose follows a slow sag
_STRICTER = 0.5  # coming to rest allows only this share of the threshold, so that it does not flicker


class StillSettings(ForSensors):
    threshold: float = Field(0.1, gt=0, le=2)  # g
    after: float = Field(0.8, ge=0.1, le=600)


class StillWatch:
    def __init__(self, settings: StillSettings) -> None:
        self.settings = settings
        self.still = False
        self.restart()

    def restart(self) -> None:
        """A sensor's return is no movement."""
        self._time = self._since = -math.inf
        self._smooth = self._pose = (0.0, 0.0, 0.0)

    def push(self, time: float, sample: Vector) -> float | None:
        """Return when `still` changed, if it has."""
        step, self._time = time - self._time, time
        if math.isinf(step):
            self._smooth, self._pose, self._since = sample, sample, time
        self._smooth = towards(self._smooth, sample, step / _SMOOTHING)
        away = math.dist(self._smooth, self._pose) / self.settings.threshold
        if away > (1 if self.still else _STRICTER):
            was_still, self.still, self._pose, self._since = self.still, False, self._smooth, time
            return time if was_still else None
        if self.still:
            self._pose = towards(self._pose, self._smooth, step / _SETTLING)
        elif time - self._since >= self.settings.after:
            self.still, self._pose = True, self._smooth
            return self._since
        return None
