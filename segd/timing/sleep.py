"""Noticing that the machine slept, or that this process was stopped for a while."""

import time

_STALL = 1.5  # seconds without a look
_DRAIN = 0.3  # seconds to read away what piled up meanwhile


class SleepWatch:
    """Look at least every second. After a sleep, waiting samples are old and join the new ones abruptly."""

    def __init__(self) -> None:
        self._looked: tuple[float, float] | None = None
        self._drained_at = 0.0

    def just_woke(self) -> bool:
        steady, wall = time.monotonic(), time.time()
        was_steady, was_wall = self._looked or (steady, wall)
        self._looked = (steady, wall)
        # On Linux and macOS the steady clock stops during sleep, and only the wall clock shows it.
        if steady - was_steady > _STALL or abs(wall - was_wall) > _STALL:
            self._drained_at = steady + _DRAIN
        return steady < self._drained_at

    def rest(self) -> None:
        """Say that nobody will look for a while."""
        self._looked = None
