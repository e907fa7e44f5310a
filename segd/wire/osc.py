"""Reading OSC packets from senders that cannot be trusted to be right.

python-osc's reader is not used: it replaces past time tags, nests without limit, and logs unknown types.
"""

import struct
from functools import lru_cache
from typing import NamedTuple

MAX_PACKET = 16384
MAX_DEPTH = 8
MAX_ADDRESS = 255
MAX_ARGUMENTS = 255

ReceivedValue = int | float | str | bytes | bool | None

_BUNDLE = b"#bundle\0"
_SIZE = struct.Struct(">I")
_TIME_TAG = struct.Struct(">Q")
_NUMBERS = {"i": "i", "f": "f", "d": "d", "h": "q", "t": "Q", "c": "I", "r": "I", "m": "I"}
_CONSTANTS: dict[str, ReceivedValue] = {"T": True, "F": False, "N": None, "I": float("inf")}


class Message(NamedTuple):
    address: str
    arguments: tuple[ReceivedValue, ...]  # with arrays flattened
    time: float | None = None  # its bundle's time tag in seconds since 1900; None for "at once"


def parse_packet(data: bytes) -> list[Message]:
    """Return the messages of a packet, in order. Raise ValueError if any of it is malformed.

    >>> parse_packet(b"/go\\0,i\\0\\0\\0\\0\\0\\7")
    [Message(address='/go', arguments=(7,), time=None)]
    """
    if len(data) > MAX_PACKET:
        raise ValueError(f"an OSC packet may have up to {MAX_PACKET} bytes")
    try:
        return _element(data, None, 0)
    except struct.error:
        raise ValueError("the OSC packet does not have the length that it states") from None


def header_of(data: bytes) -> bytes:
    """A message's address and types. A sensor sends the same ones for ever."""
    return data[: data.find(0, data.find(b"\0,") + 1)]


def numbers_after(header: bytes) -> struct.Struct | None:
    """How to unpack a whole message that has this header, if it holds nothing but numbers."""
    tags = header.partition(b"\0")[2].lstrip(b"\0").decode(errors="replace")
    layout = _all_numbers(tags) if header.startswith(b"/") and tags.startswith(",") else None
    return layout and struct.Struct(f">{(len(header) + 4) & ~3}x{layout.format[1:]}")


def _element(data: bytes, time: float | None, depth: int) -> list[Message]:
    if data.startswith(b"/"):
        return [_message(data, time)]
    if not data.startswith(_BUNDLE):
        raise ValueError("not an OSC message or bundle")
    if depth == MAX_DEPTH:
        raise ValueError(f"OSC bundles may be nested {MAX_DEPTH} deep")
    (tag,) = _TIME_TAG.unpack_from(data, len(_BUNDLE))
    if tag > 1:  # 1 means "at once", and some senders write 0
        time = tag / 2**32
    messages = []
    at = len(_BUNDLE) + _TIME_TAG.size
    while at < len(data):
        element, at = _blob(data, at)
        messages += _element(element, time, depth + 1)
    return messages


def _message(data: bytes, time: float | None) -> Message:
    address, at = _string(data, 0)
    if len(address) > MAX_ADDRESS:
        raise ValueError(f"an OSC address may have up to {MAX_ADDRESS} characters")
    if at == len(data):  # early senders leave out an empty list of types
        return Message(address, (), time)
    tags, at = _string(data, at)
    if not tags.startswith(",") or len(tags) > MAX_ARGUMENTS + 1:
        raise ValueError(f"an OSC message must list the types of up to {MAX_ARGUMENTS} arguments")
    if layout := _all_numbers(tags):
        return Message(address, layout.unpack_from(data, at), time)
    return Message(address, _arguments(tags, data, at), time)


@lru_cache(maxsize=256)
def _all_numbers(tags: str) -> struct.Struct | None:
    """Sensors send the same few layouts for ever, so each is compiled once."""
    if all(tag in _NUMBERS for tag in tags[1:]):
        return struct.Struct(">" + "".join(_NUMBERS[tag] for tag in tags[1:]))
    return None


def _arguments(tags: str, data: bytes, at: int) -> tuple[ReceivedValue, ...]:
    arguments: list[ReceivedValue] = []
    value: ReceivedValue
    for tag in tags[1:]:
        if tag in "[]":
            continue
        if tag in _NUMBERS:
            layout = ">" + _NUMBERS[tag]
            (value,) = struct.unpack_from(layout, data, at)
            at += struct.calcsize(layout)
        elif tag in "sS":
            value, at = _string(data, at)
        elif tag == "b":
            value, at = _blob(data, at)
        elif tag in _CONSTANTS:
            value = _CONSTANTS[tag]
        else:
            raise ValueError(f"unknown OSC type {tag!r}")
        arguments.append(value)
    return tuple(arguments)


def _string(data: bytes, at: int) -> tuple[str, int]:
    end = data.find(0, at)
    after = (end + 4) & ~3
    if end < 0 or after > len(data):
        raise ValueError("an OSC string is cut short")
    return data[at:end].decode(), after


def _blob(data: bytes, at: int) -> tuple[bytes, int]:
    (size,) = _SIZE.unpack_from(data, at)
    start = at + _SIZE.size
    if start + size > len(data):
        raise ValueError("part of the OSC packet is cut short")
    return data[start : start + size], (start + size + 3) & ~3
