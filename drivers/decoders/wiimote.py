"""The Wii remote's HID reports, as hidapi sees them: the first byte is the report's id."""

from typing import NamedTuple

from segd.samples import Vector

Counts = tuple[int, int, int]

ASK_STATUS = bytes.fromhex("15 00")
STREAM_ACCELERATION = bytes.fromhex("12 04 31")
CALIBRATION_ADDRESSES = (0x16, 0x20)  # the block, and its copy
CALIBRATION_LENGTH = 10
# Real remotes have about 105. Some -TR remotes and clones hold a block that says 0.
FEWEST_COUNTS_PER_G = 20

_STATUS, _MEMORY, _ACKNOWLEDGEMENT = 0x20, 0x21, 0x22
_WITH_ACCELERATION = (0x31, 0x33, 0x35, 0x37)
_BUTTONS_ONLY = (0x30, 0x32, 0x34, 0x36)
# Bits of bytes 1 and 2, read as one little-endian number. Those in between belong to the acceleration.
_BUTTONS = {
    "left": 0x0001,
    "right": 0x0002,
    "down": 0x0004,
    "up": 0x0008,
    "plus": 0x0010,
    "two": 0x0100,
    "one": 0x0200,
    "b": 0x0400,
    "a": 0x0800,
    "minus": 0x1000,
    "home": 0x8000,
}


class Battery(NamedTuple):
    low: bool
    reading: int  # nobody agrees on which reading means full


class Memory(NamedTuple):
    address: int
    data: bytes  # empty if the remote refused


class Report(NamedTuple):
    buttons: frozenset[str]
    counts: Counts | None = None
    battery: Battery | None = None
    memory: Memory | None = None
    # No acceleration will follow until the remote is asked for it again.
    mode_lost: bool = False


class Calibration(NamedTuple):
    zero: Counts
    one_g: Counts

    def to_g(self, counts: Counts) -> Vector:
        x, y, z = ((n - zero) / (g - zero) for n, zero, g in zip(counts, self.zero, self.one_g, strict=True))
        return x, y, z


TYPICAL_CALIBRATION = Calibration((512, 512, 512), (617, 617, 617))


def light(led: int) -> bytes:
    """The command that lights one LED, 1 to 4."""
    return bytes([0x11, 0x08 << led])


def ask_calibration(address: int) -> bytes:
    return b"\x17\x00" + address.to_bytes(3, "big") + CALIBRATION_LENGTH.to_bytes(2, "big")


def parse_report(report: bytes) -> Report | None:
    """Read an input report; None if it is unknown or cut short. Windows pads reports, so more is fine."""
    if len(report) < 3:
        return None
    kind, bits = report[0], int.from_bytes(report[1:3], "little")
    buttons = frozenset(name for name, bit in _BUTTONS.items() if bits & bit)
    if kind in _WITH_ACCELERATION and len(report) >= 6:
        x = report[3] << 2 | report[1] >> 5 & 3
        y = report[4] << 2 | report[2] >> 4 & 2
        z = report[5] << 2 | report[2] >> 5 & 2
        return Report(buttons, counts=(x, y, z))
    if kind == _STATUS and len(report) >= 7:
        return Report(buttons, battery=Battery(bool(report[3] & 1), report[6]), mode_lost=True)
    if kind == _MEMORY and len(report) >= 6:
        length = 0 if report[3] & 0x0F else (report[3] >> 4) + 1
        return Report(buttons, memory=Memory(int.from_bytes(report[4:6], "big"), report[6 : 6 + length]))
    if kind in _BUTTONS_ONLY:
        return Report(buttons, mode_lost=True)
    return Report(buttons) if kind == _ACKNOWLEDGEMENT else None


def parse_calibration(block: bytes) -> Calibration | None:
    """Read a calibration block; None if it cannot be trusted."""
    if len(block) != CALIBRATION_LENGTH or (sum(block[:9]) + 0x55) & 0xFF != block[9]:
        return None
    zero, one_g = _ten_bits(block[0:4]), _ten_bits(block[4:8])
    if any(high - low < FEWEST_COUNTS_PER_G for low, high in zip(zero, one_g, strict=True)):
        return None
    return Calibration(zero, one_g)


def _ten_bits(packed: bytes) -> Counts:
    x, y, z, low = packed
    return x << 2 | low >> 4 & 3, y << 2 | low >> 2 & 3, z << 2 | low & 3
