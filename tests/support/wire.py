"""Building what sensors send, and cutting it up."""

import struct
from itertools import pairwise

from hypothesis import strategies as st
from pythonosc.osc_message_builder import OscMessageBuilder

from segd_drivers.decoders import Decoded

cuts = st.lists(st.integers(0, 400), max_size=12)


def osc_message(address, *arguments, types=None):
    builder = OscMessageBuilder(address)
    for argument, tag in zip(arguments, types or [None] * len(arguments), strict=True):
        builder.add_arg(argument, tag)
    return builder.build().dgram


def osc_bundle(*elements, seconds=None):
    tag = 1 if seconds is None else int(seconds * 2**32)
    return b"#bundle\0" + struct.pack(">Q", tag) + b"".join(struct.pack(">I", len(e)) + e for e in elements)


def witmotion_short(x, y, z, kind=0x51):
    body = struct.pack("<BB4h", 0x55, kind, round(x * 2048), round(y * 2048), round(z * 2048), 2500)
    return body + bytes([sum(body) & 0xFF])


def witmotion_long(x, y, z, length=20):
    return struct.pack("<2s3h", b"\x55\x61", round(x * 2048), round(y * 2048), round(z * 2048)).ljust(
        length, b"\1"
    )


def decode(decoder, data, cuts=()):
    """Feed the bytes in pieces, and join what comes out."""
    edges = [0, *sorted(cuts), None]
    parts = [decoder.feed(data[start:end]) for start, end in pairwise(edges)]
    values = [value for part in parts for value in part.values]
    times = [time for part in parts for time in part.times or ()]
    return Decoded(values, times or None, sum(part.skipped for part in parts))
