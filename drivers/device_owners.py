"""Which sensor has which device, when several devices look alike.

Two sensors that both ask for "any Wii remote" must not read the same one, nor trade remotes after a
drop: the left hand would fire the right hand's cues.
"""

import contextlib
import math
import threading
import time
import weakref
from collections.abc import Iterator

# Seconds that a device stays reserved after an attempt: longer than the daemon waits before the next.
RESERVED_FOR = 5.0

_claims: "weakref.WeakSet[Claim]" = weakref.WeakSet()
_lock = threading.RLock()


class Claim:
    """One sensor's hold on a device. `pinned` is the device that its settings name, if they do."""

    def __init__(self, pinned: str | None = None) -> None:
        self.pinned = pinned
        self.device = pinned  # the one that it has, or had last
        self._in_use = False
        self._lapses_at = time.monotonic() + RESERVED_FOR
        with _lock:
            _claims.add(self)

    @contextlib.contextmanager
    def attempt(self) -> Iterator[None]:
        """Span one try at finding and reading a device."""
        self._lapses_at = math.inf
        try:
            yield
        finally:
            self._in_use = False
            self._lapses_at = time.monotonic() + RESERVED_FOR

    def may_take(self, device: str) -> bool:
        with _lock:
            rivals = [claim for claim in _claims if claim is not self and claim.device == device]
        if any(rival._in_use for rival in rivals):
            return False
        return device == self.pinned or all(rival._lapses_at < time.monotonic() for rival in rivals)

    def take(self, device: str) -> bool:
        """Keep others off the device, unless one of them was first."""
        with _lock:
            if not self.may_take(device):
                return False
            self.device, self._in_use = device, True
            return True
