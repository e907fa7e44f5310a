"""A clock for a sensor that has none."""

import math

from segd.samples import MAX_RATE, MIN_RATE
from segd.timing.meter import RateMeter

REVIEW_EVERY = 0.5  # seconds
FASTEST = 1.1 * MAX_RATE
_TOLERATED = 0.1  # seconds that a stated rate may stray from the arrivals before it is corrected
_SETTLING = 2.0  # seconds over which a correction is spread


class CountingClock:
    """Stamps samples by counting them. Links deliver in bursts, so arrival times only steer."""

    def __init__(self, meter: RateMeter) -> None:
        self.rate: float | None = None  # as stated
        self.period = 0.0
        self.stamp = math.nan  # of the last sample
        self._meter = meter
        self._following = False
        self._review_at = 0.0
        # Lateness is arrival minus stamp. Its least value over a while is free of the link's jitter.
        self._aim = self._least = self._least_before = self._last = math.inf

    @property
    def usual_lateness(self) -> float:
        return min(self._least, self._least_before)

    @property
    def in_haste(self) -> bool:
        """Too fast to be drift: a recording is being sent as fast as it can be."""
        return bool(self.rate and self._meter.rate > 1.1 * self.rate)

    def choose_period(self) -> None:
        self.period = 1 / self.rate if self.rate else self.period or self._measured_period()

    def begin(self, first_stamp: float, arrival: float) -> None:
        self.stamp = first_stamp - self.period
        self._aim = self._least = self._least_before = math.inf
        self._review_at, self._following = arrival + REVIEW_EVERY, not self.rate

    def shortfall(self, count: int, arrival: float) -> float:
        """Seconds of samples that should have come by now, and are not among these."""
        return arrival - self.stamp - count * self.period - max(self._last, self.usual_lateness)

    def skip(self, seconds: float) -> None:
        self.stamp += seconds
        self._meter.lose(seconds / self.period)

    def count(self, count: int, arrival: float) -> list[float]:
        first, period = self.stamp + self.period, self.period
        self.stamp += count * period
        self._last = arrival - self.stamp
        self._least = min(self._least, self._last)
        if arrival >= self._review_at:
            self._steer()
            self._review_at = arrival + REVIEW_EVERY
        # Whole microseconds, which a recording holds exactly. `round(t, 6)` would go through text.
        return [round((first + index * period) * 1e6) / 1e6 for index in range(count)]

    def _measured_period(self) -> float:
        return 1 / min(max(self._meter.pace, MIN_RATE / 2), FASTEST)

    def _steer(self) -> None:
        """Stretch or shrink the period a little, so that drift and unseen losses do not add up."""
        lateness = self._least_before = self._least
        self._least = math.inf
        if math.isinf(self._aim):
            self._aim = lateness
        if self.rate and self.in_haste:
            self.period, self._aim, self._following = 1 / self.rate, lateness, False
            return
        error = lateness - self._aim
        self._following |= abs(error) > _TOLERATED
        if self._following and self._meter.span:
            self.period = self._measured_period() * (1 + min(max(error / _SETTLING, -0.1), 0.1))
