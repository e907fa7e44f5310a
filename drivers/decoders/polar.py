"""Polar Measurement Data (PMD), as the H10 and the Verity Sense speak it."""

import math
import struct
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from segd.samples import G_PER_UNIT, Vector

from . import Decoded
from .packet_clock import PacketClock
from .packets import scaled, triples, unusable

LIST_SETTINGS, STOP = b"\x01\x02", b"\x03\x02"
ENTER_SDK_MODE = b"\x02\x09"
STOPPED_BY_DEVICE = b"\x01"

_ACCELERATION = 2
_HEADER = struct.Struct("<BQB")
_BYTES_A_NUMBER = {0x00: 1, 0x01: 2, 0x02: 3}
_DELTAS_IN_G, _DELTAS_IN_MG = 0x80, 0x81
_FIRST_SAMPLE = struct.Struct("<3h")
# Deltas of no width take no bytes, so a short frame could claim any number of them.
MOST_SAMPLES_A_FRAME = 2048


class Setting(IntEnum):
    RATE = 0
    RESOLUTION = 1
    RANGE = 2
    CHANNELS = 4
    FACTOR = 5


_CODES = {Setting.CHANNELS: "B", Setting.FACTOR: "f"}


class Reply(NamedTuple):
    status: int  # 0 is fine
    settings: dict[Setting, tuple[float, ...]]


def start(choices: Mapping[Setting, float]) -> bytes:
    fields = (struct.pack(f"<BB{_CODES.get(key, 'H')}", key, 1, int(value)) for key, value in choices.items())
    return b"\x02\x02" + b"".join(fields)


def reply_header(command: bytes) -> bytes:
    return b"\xf0" + command[:2]


def parse_reply(packet: bytes) -> Reply | None:
    """Read the settings up to the first that is unknown or cut short: the H10 ends on a stray byte."""
    if len(packet) < 4:
        return None
    settings, rest = {}, packet[5:]
    while len(rest) >= 2 and rest[0] in list(Setting):
        key = Setting(rest[0])
        layout = struct.Struct(f"<2x{rest[1]}{_CODES.get(key, 'H')}")
        if len(rest) < layout.size:
            break
        if values := layout.unpack_from(rest):
            settings[key] = values
        rest = rest[layout.size :]
    return Reply(packet[3], settings)


class PolarDecoder:
    """Each frame says how it is packed. `factor` comes with the reply to the start command, if at all."""

    def __init__(self, rate: float, factor: float | None = None) -> None:
        self._clock = PacketClock(rate, ticks_per_second=10**9, bits=64, stamped="last")
        self._factor = factor
        self._previous = b""
        self.unknown_types: set[int] = set()

    def feed(self, data: bytes) -> Decoded:
        # BlueZ can deliver each notification twice.
        repeated, self._previous = data == self._previous, data
        if repeated or len(data) <= _HEADER.size or data[0] & 0x3F != _ACCELERATION:
            return unusable()
        _, stamp, kind = _HEADER.unpack_from(data)
        values = self._values(kind, data[_HEADER.size :])
        return Decoded(values, self._clock.times(stamp, len(values))) if values else unusable()

    def _values(self, kind: int, body: bytes) -> list[Vector]:
        milli_g = G_PER_UNIT["mg"]
        if kind in _BYTES_A_NUMBER:
            # Type 0 is in mg, except on a Verity, which is also the one that gives a factor.
            factor = self._factor if kind == 0 and self._factor else milli_g
            return scaled(_plain(body, _BYTES_A_NUMBER[kind]), factor)
        if kind == _DELTAS_IN_G:
            return scaled(_from_deltas(body), self._factor) if self._factor else []
        if kind == _DELTAS_IN_MG:
            return scaled(_from_deltas(body), (self._factor or 1) * milli_g)
        self.unknown_types.add(kind)
        return []


def _plain(body: bytes, size: int) -> Sequence[Vector]:
    return [] if len(body) % (3 * size) else triples(_signed(body, 8 * size, len(body) // size))


def _from_deltas(body: bytes) -> Sequence[Vector]:
    """A first sample, then blocks of differences. A frame that is cut short gives nothing."""
    if len(body) < _FIRST_SAMPLE.size:
        return []
    x, y, z = _FIRST_SAMPLE.unpack_from(body)
    samples, rest = [(x, y, z)], body[_FIRST_SAMPLE.size :]
    while rest:
        width, count = rest[:2].ljust(2, b"\0")
        end = 2 + math.ceil(3 * width * count / 8)
        if len(rest) < end or width > 32 or len(samples) + count > MOST_SAMPLES_A_FRAME:
            return []
        for dx, dy, dz in triples(_signed(rest[2:end], width, 3 * count)):
            x, y, z = x + dx, y + dy, z + dz
            samples.append((x, y, z))
        rest = rest[end:]
    return samples


def _signed(packed: bytes, width: int, count: int) -> list[int]:
    """Cut bytes into two's-complement numbers of `width` bits, lowest bit first."""
    bits, mask, sign = int.from_bytes(packed, "little"), (1 << width) - 1, (1 << width) >> 1
    return [((bits >> n * width & mask) ^ sign) - sign for n in range(count)]
