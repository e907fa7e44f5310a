"""One time a sample, from a device that stamps only whole packets."""

from typing import Literal

# How far a device's real rate may be from its nominal one. More than that is a lost packet.
RATE_TOLERANCE = 0.1


class PacketClock:
    """Gives seconds from the first stamp, across the wrap of a counter of so many `bits`.

    >>> clock = PacketClock(rate=4, ticks_per_second=1000, bits=32, stamped="first")
    >>> clock.times(2**32 - 500, count=2), clock.times(0, count=2)
    ([0.0, 0.25], [0.5, 0.75])
    """

    def __init__(
        self, rate: float, ticks_per_second: int, bits: int, stamped: Literal["first", "last"]
    ) -> None:
        self._nominal_period = self._period = 1 / rate
        self._ticks_per_second = ticks_per_second
        self._half_range = 1 << bits - 1
        self._stamps_first = stamped == "first"
        self._stamp: int | None = None
        self._count = self._ticks = 0

    def times(self, stamp: int, count: int) -> list[float]:
        if self._stamp is not None:
            step = (stamp - self._stamp + self._half_range) % (2 * self._half_range) - self._half_range
            self._ticks += step
            # Over dozens of samples, the nominal period would make packets overlap or leave holes.
            period = step / self._ticks_per_second / (self._count if self._stamps_first else count)
            if abs(period / self._nominal_period - 1) <= RATE_TOLERANCE:
                self._period = period
        self._stamp, self._count = stamp, count
        stamped = 0 if self._stamps_first else count - 1
        return [self._ticks / self._ticks_per_second + (n - stamped) * self._period for n in range(count)]
