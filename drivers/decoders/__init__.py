"""Bytes in, samples out: wire formats with no I/O."""

from typing import NamedTuple, Protocol

from segd.samples import Vector


class Decoded(NamedTuple):
    """What some bytes held."""

    values: list[Vector]
    times: list[float] | None = None  # the device's clock, in seconds
    skipped: int = 0  # lines or frames that could not be used


class Decoder(Protocol):
    def feed(self, data: bytes) -> Decoded:
        """Take the next bytes of a stream, cut anywhere."""
