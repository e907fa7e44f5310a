"""A file as a stream of text lines, in bounded memory, whatever its encoding and line ends."""

import io
import re
import stat
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import NamedTuple

from segd.errors import SegdError
from segd.recordings import witmotion
from segd.storage.files import detect_encoding

MAX_LINE = 16_384
CHUNK = 1 << 17
# Stands in for a line that cannot be used, so that it is counted like any other broken row.
BROKEN = "?"
# What joined files, loggers that lost power and DOS leave in text.
_LITTER = "\ufeff\0\x1a"
_NOT_TEXT = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "is a spreadsheet or a zip archive; save or unpack it as CSV",
    (b"\x1f\x8b", b"BZh", b"\xfd7zXZ"): "is compressed; unpack it first",
}


class Chunk(NamedTuple):
    lines: list[str]
    progress: float  # the share of the file read so far
    unfinished: str = ""  # a last line that has no line end


def file_format(path: Path) -> str:
    """Name a file's text encoding or binary format, or refuse it."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise SegdError(f"{path} is not a file; name a recording, such as take.csv")
        with path.open("rb") as file:
            start = file.read(CHUNK)
    except OSError as error:
        raise _cannot_read(path, error) from None
    if witmotion.is_log(start):
        return witmotion.FORMAT
    for marks, problem in _NOT_TEXT.items():
        if start.startswith(marks):
            raise SegdError(f"{path} {problem}")
    start = start.rstrip(b"\0")
    encoding = detect_encoding(start)
    text = start.decode(encoding, "replace")
    if len(re.findall("[\x01-\x08\x0e-\x19\x1c-\x1f]", text)) > len(text) / 20:
        raise SegdError(f"{path} is a binary file that segd cannot read; export it as CSV from its own app")
    return encoding


def read_chunks(path: Path, form: str) -> Generator[Chunk, None, None]:
    """Stream the lines of a file whose `file_format` is known."""
    try:
        with path.open("rb") as file:
            size = max(1, path.stat().st_size)
            binary = form == witmotion.FORMAT
            with io.TextIOWrapper(file, "ascii" if binary else form, errors="replace") as text:
                pieces = witmotion.as_csv(file) if binary else iter(lambda: text.read(CHUNK), "")
                for lines, unfinished in _split(pieces):
                    yield Chunk(lines, min(1.0, file.tell() / size), unfinished)
    except OSError as error:
        raise _cannot_read(path, error) from None


def _split(pieces: Iterator[str]) -> Iterator[tuple[list[str], str]]:
    rest = ""
    for piece in pieces:
        for litter in _LITTER:
            piece = piece.replace(litter, "")
        *lines, rest = (rest + piece).split("\n")
        rest = rest[: MAX_LINE + 1]
        yield [line if len(line) <= MAX_LINE else BROKEN for line in lines], ""
    if rest.strip():
        yield [], rest if len(rest) <= MAX_LINE else BROKEN


def _cannot_read(path: Path, error: OSError) -> SegdError:
    return SegdError(f"cannot read {path}: {error.strerror}; check the name and permissions")
