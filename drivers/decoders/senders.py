"""Which of several senders that fit one sensor is listened to. They must never be mixed."""

import math
from typing import NamedTuple

HANDOVER = 2.0  # seconds of quiet before another sender stands in; longer than a stall that is waited for
_NEW_SOCKET = 0.1  # seconds of quiet after which another port of the same machine is the same program
_ONE_BREATH = 0.05  # seconds; some programs open a socket for every message
_MAX_KNOWN = 32


class Sender(NamedTuple):
    host: str
    port: int
    device: str  # the part of the address that tells devices apart

    def __str__(self) -> str:
        return f"{self.host}:{self.port}" + (self.device and f" ({self.device:.40})")


class Senders:
    """The first sender owns the sensor. Another stands in while it is away, until it returns."""

    def __init__(self) -> None:
        self.changes = 0  # of sender, each of which is a seam in the samples
        self.warning = ""  # for the caller to pass on, and clear
        self._owner = self._followed = Sender("", 0, "")
        self._heard_at = self._followed_since = -math.inf
        self._unheeded: set[Sender] = set()  # since the followed one last spoke
        self._rivals: set[Sender] = set()  # known to send at the same time as it

    def is_alone(self, host: str, port: int, device: str, now: float) -> bool:
        """Admit the followed sender, if nobody else has spoken since it last did."""
        if self._unheeded or (host, port, device) != self._followed:
            return False
        self._heard_at = now
        return True

    def admit(self, host: str, port: int, device: str, now: float) -> bool:
        if (host, port, device) != self._followed and not self._change_to(Sender(host, port, device), now):
            return False
        if self._unheeded:
            self._rivals = self._unheeded | (self._rivals if len(self._rivals) < _MAX_KNOWN else set())
            self._unheeded = set()
        self._heard_at = now
        return True

    def _change_to(self, sender: Sender, now: float) -> bool:
        followed, quiet = self._followed, now - self._heard_at
        returns = sender == self._owner or (_alike(sender, self._owner) and not _alike(followed, self._owner))
        same_program = _alike(sender, followed) and sender not in self._rivals
        hops = same_program and self._heard_at - self._followed_since < _ONE_BREATH
        if not (returns or hops or quiet > (_NEW_SOCKET if same_program else HANDOVER)):
            if len(self._unheeded) < _MAX_KNOWN:
                self._unheeded.add(sender)
            if sender in self._rivals or not same_program:
                self._warn(followed, sender)
            return False
        if not followed.host or (returns and not _alike(sender, followed)):
            self._owner = sender
        elif hops and not returns and _alike(followed, self._owner):
            self._owner = followed
        if followed.host and (returns or not hops):
            self.changes += 1
            if not same_program and not returns:
                self._warn(sender, followed)
        self._followed, self._followed_since = sender, -math.inf if returns else now
        self._unheeded.discard(sender)
        return True

    def _warn(self, heard: Sender, other: Sender) -> None:
        self.warning = (
            f"both {heard} and {other} send as this sensor, and it listens to the first; "
            "stop one, or give each its own port or address"
        )


def _alike(one: Sender, other: Sender) -> bool:
    return (one.host, one.device) == (other.host, other.device)
