"""What decoders of whole packets share, and a decoder for packets of any fixed layout.

BLE delivers a notification whole or cut short, never in pieces, so each `feed` takes one packet.
"""

import re
import struct
from collections.abc import Callable, Sequence

from segd.samples import Vector

from . import Decoded

# The most that a BLE characteristic holds.
LONGEST_PACKET = 512


def unusable() -> Decoded:
    return Decoded([], None, skipped=1)


def triples(numbers: Sequence[float]) -> list[Vector]:
    return list(zip(numbers[0::3], numbers[1::3], numbers[2::3], strict=True))


def scaled(samples: Sequence[Sequence[float]], factor: float) -> list[Vector]:
    return [(x * factor, y * factor, z * factor) for x, y, z in samples]


def parse_layout(text: str) -> struct.Struct:
    """Read a `struct` format of numbers and padding. It is little-endian unless it says otherwise."""
    if not re.fullmatch(r"[<>!]?( *\d{0,3}[xbBhHiIlLqQefd])+ *", text):
        raise ValueError(f"{text!r:.40} is not a layout of numbers; write it like '<3f' or '<4x3h'")
    layout = struct.Struct(text if text[0] in "<>!" else "<" + text)
    if layout.size > LONGEST_PACKET:
        raise ValueError(f"{text!r:.40} is longer than a packet can be ({LONGEST_PACKET} bytes); shorten it")
    return layout


def numbers_in(layout: struct.Struct) -> int:
    return len(layout.unpack(bytes(layout.size)))


class LayoutDecoder:
    """Every three numbers of the layout are a sample. Bytes past its end are ignored."""

    def __init__(self, layout: struct.Struct, to_g: Callable[[Sequence[float]], Vector]) -> None:
        self._layout, self._to_g = layout, to_g

    def feed(self, data: bytes) -> Decoded:
        if len(data) < self._layout.size:
            return unusable()
        return Decoded([self._to_g(raw) for raw in triples(self._layout.unpack_from(data))])


class AxisDecoder:
    """For a device that sends x, y and z in a packet each. A sample is complete with its z."""

    def __init__(self, layout: struct.Struct, to_g: Callable[[Sequence[float]], Vector]) -> None:
        self._layout, self._to_g = layout, to_g
        self._latest: dict[int, float] = {}

    def feed(self, axis: int, data: bytes) -> Decoded:
        if len(data) < self._layout.size:
            return unusable()
        (self._latest[axis],) = self._layout.unpack_from(data)
        complete = axis == 2 and len(self._latest) == 3
        return Decoded([self._to_g([self._latest[n] for n in range(3)])] if complete else [])
