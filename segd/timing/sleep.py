"""Noticing that the machine slept, or that this process was stopped for a while."""

_STALL = 1.5  # seconds without a look
_DRAIN = 0.3  # seconds to read away what piled up meanwhile


class SleepWatch:
    """Look at least every second. After a sleep, waiting samples are old and join the new ones abruptly."""

    def __init__(self) -> None:
        self._wall: float | None = None
        self._steady = self._drained_at = 0.0

    def just_woke(self, steady: float, wall: float) -> bool:
        # On Linux and macOS the steady clock stops during sleep, and only the wall clock shows it.
        if self._wall is not None and (steady - self._steady > _STALL or abs(wall - self._wall) > _STALL):
            self._drained_at = steady + _DRAIN
        self._steady, self._wall = steady, wall
        return steady < self._drained_at
