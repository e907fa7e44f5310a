"""Movesense's GATT SensorData Protocol."""

import struct

from segd.samples import G_PER_UNIT

from . import Decoded
from .packet_clock import PacketClock
from .packets import scaled, unusable

REFERENCE = 0x53  # any byte: the device repeats it in what it sends
UNSUBSCRIBE = bytes([0x02, REFERENCE])
FINE = 200

_REPLY, _DATA, _CONTINUATION = (bytes([kind, REFERENCE]) for kind in (1, 2, 3))
_SPLIT_AT = 150  # bytes of payload; never between two samples
_STAMP, _SAMPLE = struct.Struct("<I"), struct.Struct("<3f")


def subscribe(rate: int) -> bytes:
    return bytes([0x01, REFERENCE]) + f"/Meas/Acc/{rate}\0".encode()


def reply_status(packet: bytes) -> int | None:
    """The HTTP-style status, if the packet is the reply to a command."""
    return int.from_bytes(packet[2:4], "little") if packet[:2] == _REPLY and len(packet) >= 4 else None


class MovesenseDecoder:
    def __init__(self, rate: float) -> None:
        self._clock = PacketClock(rate, ticks_per_second=1000, bits=32, stamped="first")
        self._first_part = self._previous = b""

    def feed(self, data: bytes) -> Decoded:
        if data == self._previous:  # BlueZ can deliver each notification twice
            return unusable()
        self._previous = data
        header, payload = data[:2], data[2:]
        first_part, self._first_part = self._first_part, b""
        if header == _CONTINUATION and first_part:
            return self._samples(first_part + payload)
        if header != _DATA:
            decoded = unusable()
        elif len(payload) == _SPLIT_AT:
            self._first_part, decoded = payload, Decoded([])
        else:
            decoded = self._samples(payload)
        return decoded._replace(skipped=decoded.skipped + bool(first_part))

    def _samples(self, payload: bytes) -> Decoded:
        body = payload[_STAMP.size :]
        if not body or len(body) % _SAMPLE.size:
            return unusable()
        values = scaled(list(_SAMPLE.iter_unpack(body)), G_PER_UNIT["m/s2"])
        return Decoded(values, self._clock.times(_STAMP.unpack_from(payload)[0], len(values)))
