"""The accelerometer module of MbientLab's MetaMotion boards."""

import struct
from typing import NamedTuple

from . import Decoded
from .packets import scaled, triples, unusable

RATES = (25, 50, 100, 200)
RANGES = (2, 4, 8, 16)
ASK_CHIP = bytes.fromhex("03 80")
SHORT_CONNECTION_INTERVAL = bytes.fromhex("11 09 06 00 06 00 00 00 58 02")

_MODULE, _SINGLE = 0x03, 0x04
_FASTEST_SINGLE = 100  # Hz; above it the link keeps up only with three samples a packet


class Chip(NamedTuple):
    rate_codes: bytes  # one for each of RATES
    range_codes: bytes  # one for each of RANGES
    packed_register: int

    def start(self, rate: int, range_g: int) -> list[bytes]:
        codes = self.rate_codes[RATES.index(rate)], self.range_codes[RANGES.index(range_g)]
        configure, subscribe = bytes([_MODULE, 0x03, *codes]), bytes([_MODULE, self._register(rate), 1])
        return [configure, subscribe, b"\x03\x02\x01\x00", b"\x03\x01\x01"]

    def stop(self, rate: int) -> list[bytes]:
        return [b"\x03\x01\x00", b"\x03\x02\x00\x01", bytes([_MODULE, self._register(rate), 0])]

    def _register(self, rate: int) -> int:
        return self.packed_register if rate > _FASTEST_SINGLE else _SINGLE


BMI160 = Chip(bytes.fromhex("26 27 28 29"), bytes.fromhex("03 05 08 0C"), 0x1C)
BMI270 = Chip(bytes.fromhex("A6 A7 A8 A9"), bytes.fromhex("00 01 02 03"), 0x05)


def parse_chip(reply: bytes) -> Chip | None:
    return {b"\x01": BMI160, b"\x04": BMI270}.get(reply[2:3])


class MetaMotionDecoder:
    """Gives no times: the three samples of a packet arrive as one, and the sample clock spreads them."""

    def __init__(self, chip: Chip, range_g: int) -> None:
        self._g_per_count = range_g / 32768
        self._layouts = {
            bytes([_MODULE, _SINGLE]): struct.Struct("<2x3h"),
            bytes([_MODULE, chip.packed_register]): struct.Struct("<2x9h"),
        }

    def feed(self, data: bytes) -> Decoded:
        layout = self._layouts.get(data[:2])
        if layout is None:  # the board's other modules share the characteristic
            return Decoded([])
        if len(data) != layout.size:
            return unusable()
        return Decoded(scaled(triples(layout.unpack(data)), self._g_per_count))
