"""The Movella (Xsens) DOT, in the payload mode that keeps gravity."""

import struct

from segd.samples import G_PER_UNIT

from . import Decoded
from .packet_clock import PacketClock
from .packets import scaled, unusable

START, STOP = bytes.fromhex("01 01 15"), bytes.fromhex("01 00 15")

_PACKET = struct.Struct("<I3f")
_CONTROL_LENGTH = 32
_ONLY_THE_RATE = b"\x10"  # byte 0 selects the fields that a write changes; another bit would power it off


def with_rate(device_control: bytes, rate: int) -> bytes | None:
    """The device control block to write back, or None if this is not one."""
    if len(device_control) < _CONTROL_LENGTH:
        return None
    return _ONLY_THE_RATE + device_control[1:24] + rate.to_bytes(2, "little") + device_control[26:]


class MovellaDecoder:
    def __init__(self, rate: float) -> None:
        self._clock = PacketClock(rate, ticks_per_second=10**6, bits=32, stamped="first")
        self._previous = b""

    def feed(self, data: bytes) -> Decoded:
        # BlueZ can deliver each notification twice.
        repeated, self._previous = data == self._previous, data
        if repeated or len(data) < _PACKET.size:
            return unusable()
        stamp, *sample = _PACKET.unpack_from(data)
        return Decoded(scaled([sample], G_PER_UNIT["m/s2"]), self._clock.times(stamp, 1))
