"""Stamping live samples: by the device's clock where it has one, else by counting them."""

import math
from collections import deque
from collections.abc import Sequence

from segd.samples import MAX_GAP, MAX_RATE, MIN_RATE, Vector
from segd.timing.lateness import Lateness

MEASURING = 0.5  # seconds that the first samples are held for, where the rate is not stated
_TOLERATED = 0.1  # seconds that a stated rate may stray from the arrivals before it is corrected
_SETTLING = 2.0  # seconds over which a correction is spread
_LONGEST_BATCH = 1.5
_NOTICEABLE_LOSS = 0.1  # seconds of missing samples that would make a seam
_BURST_WAIT = 0.05  # seconds that a burst gets to make up for a silence
_LONGEST_HOLD = 0.15
_FASTEST = 1.1 * MAX_RATE


class RateMeter:
    """Samples a second, over the last five seconds."""

    def __init__(self) -> None:
        self._marks: deque[tuple[float, int]] = deque(maxlen=50)
        self._total = 0
        self.span = 0.0
        self.rate = 0.0

    def add(self, count: int, arrival: float) -> None:
        self._total += count
        marks = self._marks
        if not marks or arrival - marks[-1][0] >= 0.1:
            marks.append((arrival, self._total))
            self.span = arrival - marks[0][0]
            if self.span:
                self.rate = (self._total - marks[0][1]) / self.span

    def restart(self) -> None:
        """Leave a silence out of the measurement."""
        self._marks.clear()
        self.span = 0.0


class SampleClock:
    """Gives each sample of one sensor a stamp, in seconds from its first, across all its connections.

    Links deliver in bursts, so arrival times only steer, and show a silence that no burst makes up for.
    """

    def __init__(self, rate: float | None = None) -> None:
        self.rate = rate
        self.meter = RateMeter()
        self._device = Lateness()
        self._stamp = math.nan
        self._arrival = -math.inf
        self._silence = math.inf
        self._continuing = False
        self._held: list[Vector] = []
        self._period = 0.0
        self._offset = 0.0
        # Lateness is arrival minus stamp. Its least value over a while is free of the link's jitter.
        self._usual_lateness = self._least_lateness = math.inf
        self._review_at = 0.0
        self._following = False
        self._doubted_since = self._last_lateness = 0.0
        self._shortfall = math.inf

    @property
    def stale(self) -> bool:
        """The last samples came too late to fire anything."""
        return self._device.stale

    @property
    def overrun(self) -> bool:
        """Samples with no clock and no stated rate come faster than they can be stamped."""
        return bool(self._period) and not self.rate and self.meter.rate > _FASTEST

    def interrupt(self) -> None:
        """Make the next samples start afresh, however soon they come."""
        self._continuing = False
        self._held, self._shortfall = [], math.inf
        self._device.reconnected()
        self.meter.restart()

    def stream_time(self, arrival: float) -> float:
        """The stamp of a sample that arrived now with the usual delay."""
        return arrival - min(self._usual_lateness, self._least_lateness)

    def stamp(
        self, values: Sequence[Vector], arrival: float, device_times: Sequence[float] | None = None
    ) -> tuple[list[float], Sequence[Vector]]:
        """Return stamps and their samples, which may have been held back until their times were clear."""
        if device_times is None:
            return self._by_count(values, arrival)
        if arrival - self._arrival > _LONGEST_BATCH:
            self.meter.restart()
        self.meter.add(len(values), arrival)
        return self._by_device(device_times, arrival), values

    def _by_device(self, times: Sequence[float], arrival: float) -> list[float]:
        sound = [time for time in times if math.isfinite(time)]
        if not sound:
            return list(times)
        if not self._continuing:
            self._offset = self._resume(arrival, sound[-1] - sound[0]) - sound[0]
        self._stamp = sound[-1] + self._offset
        self._device.add(sound[-1], arrival)
        self._usual_lateness = self._device.usual - self._offset
        self._arrival = arrival
        return [time + self._offset for time in times]

    def _by_count(self, values: Sequence[Vector], arrival: float) -> tuple[list[float], Sequence[Vector]]:
        if self._is_dropout(len(values), arrival - self._arrival):
            self.interrupt()
        self.meter.add(len(values), arrival)
        if not self._continuing:
            if not self.rate and not self._period and self.meter.span < MEASURING:
                self._held = [*self._held, *values][-int(MAX_RATE * _LONGEST_BATCH) :]
                self._arrival = arrival
                return [], []
            values, self._held = [*self._held, *values], []
            self._period = 1 / self.rate if self.rate else self._period or self._measured_period()
            self._stamp = self._resume(arrival, (len(values) - 1) * self._period) - self._period
            self._review_at, self._following = arrival + MEASURING, not self.rate
        elif not (values := self._past_any_loss(values, arrival)):
            return [], []
        first, period = self._stamp + self._period, self._period
        self._stamp += len(values) * period
        self._arrival = arrival
        self._last_lateness = arrival - self._stamp
        self._least_lateness = min(self._least_lateness, self._last_lateness)
        if arrival >= self._review_at:
            self._steer()
            self._review_at = arrival + MEASURING
        # Whole microseconds, which a recording holds exactly. `round(t, 6)` would go through text.
        return [round((first + index * period) * 1e6) / 1e6 for index in range(len(values))], values

    def _past_any_loss(self, values: Sequence[Vector], arrival: float) -> Sequence[Vector]:
        """Hold samples after a silence until it is clear whether the missing ones are late or lost."""
        if not self._held:
            if len(values) * self._period > _LONGEST_HOLD:
                return values  # the next batch would be too long in coming
            self._doubted_since = arrival
        values, self._held = [*self._held, *values], []
        expected = max(self._last_lateness, min(self._usual_lateness, self._least_lateness))
        shortfall = min(self._shortfall, arrival - self._stamp - len(values) * self._period - expected)
        self._shortfall = math.inf
        if shortfall < _NOTICEABLE_LOSS or self._in_haste():
            return values
        if arrival - self._doubted_since < _BURST_WAIT:
            self._held, self._shortfall, self._arrival = values, shortfall, arrival
            return []
        self._stamp += shortfall
        return values

    def _in_haste(self) -> bool:
        """Too fast to be drift: a backlog, or a recording sent in haste."""
        return bool(self.rate and self.meter.rate > 1.1 * self.rate)

    def _is_dropout(self, count: int, silence: float) -> bool:
        last_silence, self._silence = self._silence, silence
        if silence <= MAX_GAP:
            return False
        if not self._period:
            return silence > MAX_GAP + count / MIN_RATE
        # A batch that fills the silence before it has lost nothing, if it is short or such is the habit.
        longest = _LONGEST_BATCH if last_silence > MAX_GAP else 2 * MAX_GAP
        return silence > longest or abs(count * self._period - silence) > MAX_GAP

    def _resume(self, arrival: float, block_length: float) -> float:
        """Return the stamp that a new stretch begins with."""
        self._continuing = True
        self._usual_lateness = self._least_lateness = math.inf
        if math.isnan(self._stamp):
            return 0.0
        return self._stamp + max(arrival - self._arrival - block_length, 2 * MAX_GAP)

    def _measured_period(self) -> float:
        return 1 / min(max(self.meter.rate, MIN_RATE / 2), _FASTEST)

    def _steer(self) -> None:
        """Stretch or shrink the period a little, so that drift and lost samples do not add up."""
        lateness, self._least_lateness = self._least_lateness, math.inf
        if math.isinf(self._usual_lateness):
            self._usual_lateness = lateness
        error = lateness - self._usual_lateness
        if self.rate and self._in_haste():
            self._period, self._usual_lateness, self._following = 1 / self.rate, lateness, False
            return
        self._following |= abs(error) > _TOLERATED
        if self._following and self.meter.span:
            self._period = self._measured_period() * (1 + min(max(error / _SETTLING, -0.1), 0.1))
