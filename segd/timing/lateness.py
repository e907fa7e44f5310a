"""Telling from a device's clock that its samples are old."""

import math

from segd.samples import MAX_GAP

STALE_AFTER = 1.5  # seconds later than this link's best at which samples fire nothing
_DRIFT = 0.02
# A backlog catches up or falls behind. Lateness that holds steady this long is a clock that paused.
_PATIENCE = 10.0
_PATIENCE_ON_A_NEW_LINK = 1.0
_PATIENCE_WHEN_A_LITTLE_LATE = 2.0


class Lateness:
    """Arrival less the device's time. Only its excess over the best seen means anything."""

    def __init__(self) -> None:
        self.usual = math.inf
        self.stale = False
        self._time = self._arrival = -math.inf
        self._steady_at, self._steady_since = math.inf, 0.0
        self._patience = _PATIENCE

    def reconnected(self) -> None:
        self._patience = _PATIENCE_ON_A_NEW_LINK

    def add(self, time: float, arrival: float) -> float:
        """Take a packet's last time, and return the lateness that the packet is to be held against."""
        lateness = arrival - time
        if abs(lateness - self._steady_at) > MAX_GAP:
            self._steady_at, self._steady_since = lateness, arrival
        patience = self._patience if self.stale else _PATIENCE_WHEN_A_LITTLE_LATE
        if time < self._time - MAX_GAP or arrival - self._steady_since > patience:
            # The clock was set back or it paused, or the way has grown longer.
            self.usual, self._steady_since = lateness, arrival
        silence = arrival - self._arrival
        before = self.usual + _DRIFT * (silence if silence < STALE_AFTER else STALE_AFTER)
        self.usual = before if before < lateness else lateness
        self.stale = lateness - self.usual > STALE_AFTER
        if not self.stale:
            self._patience = _PATIENCE
        self._time, self._arrival = time, arrival
        return before if before < math.inf else lateness
