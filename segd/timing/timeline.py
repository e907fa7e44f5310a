"""From time stamps as devices and files give them to a time that only moves forwards."""

import math

from segd.samples import MAX_GAP, MAX_RATE, MIN_RATE, Vector

_SHORTEST_STEP = 0.5 / MAX_RATE
_OUT_OF_STEP = 3  # samples in a row that are too old: the clock has stepped back, and they were new
_MEMORY = 3.0  # seconds of stamps that the period is estimated from


class Timeline:
    """Spreads out bursts and repeated stamps, and tells a hole to bridge from a reason to start afresh.

    >>> timeline = Timeline()
    >>> [round(timeline.place(stamp), 2) for stamp in (5.0, 5.1, 5.2, 5.2, 5.4)]
    [0.0, 0.1, 0.2, 0.3, 0.4]
    """

    def __init__(self) -> None:
        self.now = 0.0
        self.fresh = True  # the last sample placed begins a new stretch
        self.hole = 0.0  # seconds since the sample before it, if some are missing in between
        self.period = 0.0
        self.disordered = 0  # samples that came after newer ones, or twice
        self.missing = 0  # samples that the bridged holes would have held
        self.dropouts = 0
        self.offset = math.nan  # from a stamp to the stream
        self._stamp = 0.0
        self._repeats = 1
        self._value: Vector | None = None
        self._passed_over = 0
        self._span = self._count = self._steps = 0.0
        self._jumped_to = math.nan

    def place(self, stamp: float, value: Vector | None = None) -> float | None:
        """Return a sample's time on the stream, or None for a stamp that is too old or not yet trusted."""
        if math.isnan(self.offset):
            self.offset = -stamp
            return 0.0
        time = stamp + self.offset
        self.fresh = time - self.now > MAX_GAP or self._stamp - time > MAX_GAP
        if self.fresh:
            return self._jump(time)
        self._jumped_to = math.nan
        known = self.period
        if time <= self._stamp and self._is_out_of_order(time, value):
            self.disordered += 1
            self._passed_over += 1
            return None
        self._learn_period(time)
        step, self.hole = time - self.now, 0.0
        if step < self.period / 2 or step < _SHORTEST_STEP:
            # A little short of the period, so that a lead over the stamps wears off.
            haste = max(0.5, 0.98 + step / 10)
            time = self.now + max(self.period * haste, _SHORTEST_STEP)
        elif step > 1.75 * known > 0:
            self.missing += round(step / known) - 1
            self.hole = step
        if self._passed_over >= _OUT_OF_STEP:
            self.hole = step + self._passed_over * known
        self.now, self._value, self._passed_over = time, value, 0
        return time

    def _is_out_of_order(self, time: float, value: Vector | None) -> bool:
        if time == self._stamp:  # some clocks are coarse, and give several samples one stamp
            return value is not None and value == self._value and self._count < 1.2 * self._steps
        return time < self._stamp - self.period / 2

    def _jump(self, time: float) -> float | None:
        # One corrupt stamp must not move the clock for good, so a jump needs a second stamp to agree.
        confirmed = abs(time - self._jumped_to) <= MAX_GAP
        self._jumped_to = math.nan if confirmed else time
        if not confirmed:
            return None
        self.dropouts += 1
        if time < self.now:
            self.offset += self.now + 2 * MAX_GAP - time
            time = self.now + 2 * MAX_GAP
        elif not self._count and time - self._stamp <= self._repeats / MIN_RATE:
            self._learn_period(time)  # stamps as coarse as whole seconds
        self.now = self._stamp = time
        self._repeats, self.hole = 2, 0.0
        return time

    def _learn_period(self, time: float) -> None:
        step = time - self._stamp
        if step <= 0:
            self._repeats += 1
            return
        kept = math.exp(-step / _MEMORY)
        self._span = self._span * kept + step
        self._count = self._count * kept + self._repeats
        self._steps = self._steps * kept + 1
        self._stamp, self._repeats, self.period = time, 1, self._span / self._count
