"""What serial, osc and mqtt do alike between a decoder and the sink."""

from collections.abc import Callable, Sequence

from segd.samples import Vector
from segd.sources import Sink

from .decoders import Decoded

MAX_BATCH = 8000


class Intake:
    """Hands samples over in g, and keeps the reason for a silence up to date."""

    def __init__(self, sink: Sink, to_g: Callable[[Sequence[float]], Vector], if_silent: str) -> None:
        self.sink, self.to_g = sink, to_g
        self._usual_reason = self._reason = if_silent
        self.streamed = False
        sink.connected(if_silent)

    def deliver(self, decoded: Decoded) -> None:
        if decoded.skipped:
            self.sink.skipped(decoded.skipped)
        if len(decoded.values) > MAX_BATCH:
            self.sink.skipped(len(decoded.values))
            self.explain(f"over {MAX_BATCH} samples come in one message; send smaller batches")
        elif decoded.values:
            if not self.streamed:
                self.explain(self._usual_reason)  # whatever looked wrong with the settings was not
                self.streamed = True
            self.sink.samples(list(map(self.to_g, decoded.values)), decoded.times)

    def explain(self, reason: str) -> None:
        """Give a better reason why no sample has come yet."""
        if reason != self._reason and not self.streamed:
            self._reason = reason
            self.sink.connected(reason)


class Allowance:
    """A token bucket: `rate` units a second, of which up to `burst` can be saved up."""

    def __init__(self, rate: float, burst: float) -> None:
        self._rate, self._burst = rate, burst
        self._left = burst
        self._counted_at = 0.0

    def spend(self, cost: float, now: float) -> bool:
        left = self._left + (now - self._counted_at) * self._rate
        self._left = left if left < self._burst else self._burst
        self._counted_at = now
        if cost > self._left:
            return False
        self._left -= cost
        return True
