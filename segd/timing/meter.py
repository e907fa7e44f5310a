"""Measuring how fast samples come."""

from collections import deque

_MARK_EVERY = 0.1  # seconds


class RateMeter:
    """Over the last five seconds or so. It counts up to the end of a burst, never into the middle of one."""

    def __init__(self) -> None:
        self.span = 0.0
        self.rate = 0.0  # samples a second that arrive
        self.pace = 0.0  # the same, with those known to be lost
        self._marks: deque[tuple[float, int, float]] = deque(maxlen=50)
        self._arrived, self._lost = 0, 0.0
        self._arrival: float | None = None
        self._mark_at = 0.0

    def add(self, count: int, arrival: float, *, behind: bool = False) -> None:
        """`behind` says that a backlog is still coming in."""
        if self._arrival is None:
            self._mark_at = arrival + _MARK_EVERY
        elif arrival >= self._mark_at and not behind:
            self._mark_at = arrival + _MARK_EVERY
            self._marks.append((self._arrival, self._arrived, self._lost))
            began, arrived, lost = self._marks[0]
            if span := self._arrival - began:
                self.span, self.rate = span, (self._arrived - arrived) / span
                self.pace = self.rate + (self._lost - lost) / span
        self._arrived += count
        self._arrival = arrival

    def lose(self, count: float) -> None:
        self._lost += count

    def restart(self) -> None:
        """Leave a silence out of the measurement."""
        self._marks.clear()
        self.span, self._arrival = 0.0, None
