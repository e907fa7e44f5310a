"""Samples as text: bare values, `x:1 y:2 z:3`, or JSON."""

import json
import math
import re
from collections.abc import Sequence

from segd.samples import Vector
from segd.wire.fields import labelled_numbers, leaves

from . import Decoded
from .columns import Column, DeviceClock, TimeUnit, axes_by_behaviour, axes_by_name, pick_by_name

MAX_LINE = 4096
MAX_FIELDS = 256
# This many rows in a row with a new number of values are a new layout. Fewer are broken lines.
ROWS_TO_SWITCH = 3
# This many rows in a row with the same decimal places show that the sender fixes them.
ROWS_TO_HABIT = 50

_read_json = json.JSONDecoder(parse_int=float).decode


def parse_json(text: str) -> object:
    """Return the document, with every number as a float, or None if the text is not JSON."""
    try:
        return _read_json(text)
    except (ValueError, RecursionError):
        return None


class TextDecoder:
    """Gives values as they are written. `columns` are numbers from 1, or names.

    Without `columns`, names decide: labels, JSON keys or a header line. With no names either, x, y and z
    are the first three values after any that count up. Rows wait, and are not lost, while that is unclear.

    >>> TextDecoder().feed(b"Started\\nt,x,y,z\\n17,0,0,1\\nx:0 y:1 z:0\\n")
    Decoded(values=[(0.0, 0.0, 1.0), (0.0, 1.0, 0.0)], times=None, skipped=1)
    """

    def __init__(
        self,
        columns: Sequence[Column] | None = None,
        time_column: Column | None = None,
        time_unit: TimeUnit = "s",
    ) -> None:
        self._columns = None if columns is None else tuple(columns)
        self._time_column = time_column
        self._clock = DeviceClock(time_unit)
        self._rest = b""
        # The layout of rows without names: how many values they have, and where x, y, z and the time are.
        self._width = 0
        self._picks: Sequence[int] = ()
        self._header: tuple[int, tuple[int, ...]] = (0, ())
        self._waiting: list[list[float]] = []
        self._previous_width = 0
        self._places, self._habit = (0, 0), 0
        self._values: list[Vector] = []
        self._times: list[float] = []
        self._skipped = 0
        # The start of the latest line that held no sample, to show to the user.
        self.unread = ""

    def feed(self, data: bytes) -> Decoded:
        *lines, rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        self._rest = rest[: MAX_LINE + 1]  # enough to know that it is too long
        for line in lines:
            if len(line) > MAX_LINE:
                self._skipped += 1
            elif text := line.decode(errors="replace").strip(" \t\0\ufeff"):
                self._line(text)
        return self._collect()

    def feed_document(self, document: object) -> Decoded:
        """Take JSON that `parse_json` has read: one sample, or a list of them."""
        self._document(document)
        return self._collect()

    def _collect(self) -> Decoded:
        decoded = Decoded(self._values, None if self._time_column is None else self._times, self._skipped)
        self._values, self._times, self._skipped = [], [], 0
        return decoded

    def _line(self, line: str) -> None:
        if line[0] in "{[" and (document := parse_json(line)) is not None:
            self._document(document)
            return
        fields = _split(line)
        try:
            row = list(map(float, fields))
        except ValueError:
            if not (self._labelled(line) or self._tagged(fields) or self._heading(line)):
                self._skip(line)
        else:
            if fields and self._is_cut(fields):
                self._skip(line)
            else:
                self._unnamed(row)

    def _is_cut(self, fields: list[str]) -> bool:
        """A line that lost its start or its end still reads as numbers: 0.0312 as 12, or 0.98 as 0."""
        (first, last), habit = self._places, self._habit
        places = len(fields[0].partition(".")[2]), len(fields[-1].partition(".")[2])
        self._places, self._habit = places, habit + 1 if places == self._places else 0
        return habit >= ROWS_TO_HABIT and (places[0] < first or places[1] < last)

    def _document(self, document: object) -> None:
        samples = [document]
        if isinstance(document, list) and document and isinstance(document[0], list | dict):
            samples = document
        for sample in samples:
            if isinstance(sample, list) and all(isinstance(value, float) for value in sample):
                self._unnamed(sample)
            elif not self._named(fields := _numbers_in(sample)):
                self._skip("JSON with " + (", ".join(fields) or "no numbers"))

    def _labelled(self, line: str) -> bool:
        fields = {name: float(number) for name, number in labelled_numbers(line).items()}
        return bool(fields) and self._named(fields)

    def _tagged(self, fields: list[str]) -> bool:
        """Read a line with words among its values, such as `ACC,0,0,1`, if the columns are numbered."""
        numbers = [column for column in self._columns or () if isinstance(column, int)]
        row = [_number(field) for field in fields]
        if len(numbers) < 3 or max(numbers) > len(row) or any(math.isnan(row[n - 1]) for n in numbers):
            return False
        self._unnamed(row)
        return True

    def _heading(self, line: str) -> bool:
        names = tuple(re.split(r"[,;\t]+", line.strip(",;")) if re.search(r"[,;\t]", line) else line.split())
        if (
            len(names) > MAX_FIELDS
            or re.search(r"[:=]", line)
            or not all(map(math.isnan, map(_number, names)))
        ):
            return False
        # Numbered columns fit any banner, so then the line must name the axes to pass for a header.
        by_name = any(isinstance(column, str) for column in (*(self._columns or ()), self._time_column))
        picks = pick_by_name(names, self._columns, self._time_column)
        if picks is None or not (by_name or axes_by_name(names)):
            return False
        self._width, self._picks = self._header = len(names), picks
        return True

    def _named(self, fields: dict[str, float]) -> bool:
        if len(fields) > MAX_FIELDS or sum(map(len, fields)) > MAX_LINE:
            return False
        if picks := pick_by_name(tuple(fields), self._columns, self._time_column):
            self._emit(list(fields.values()), picks)
        return picks is not None

    def _unnamed(self, row: list[float]) -> None:
        if not 3 <= len(row) <= MAX_FIELDS:
            self._skip(_show(row))
            return
        repeated, self._previous_width = len(row) == self._previous_width, len(row)
        if len(row) == self._header[0]:
            self._width, self._picks = self._header
        if len(row) == self._width:
            self._drop_waiting()
            self._emit(row, self._picks)
            return
        if self._waiting and len(row) != len(self._waiting[0]):
            if len(self._waiting) > 1 and not repeated:  # one broken line must not cost the rows that wait
                self._skipped += 1
                return
            self._drop_waiting()
        self._waiting.append(row)
        if not self._width or len(self._waiting) >= ROWS_TO_SWITCH:
            self._settle_layout(len(row))

    def _settle_layout(self, width: int) -> None:
        columns = self._columns
        if columns is None:
            others = [index for index in range(width) if index + 1 != self._time_column]
            if (axes := axes_by_behaviour(self._waiting, others)) is None:
                return
            columns = tuple(index + 1 for index in axes)
        picks = pick_by_name(("",) * width, columns, self._time_column) if len(columns) == 3 else None
        if picks is None:
            self.unread = _show(self._waiting[-1])
            self._drop_waiting()
            return
        self._width, self._picks = width, picks
        for row in self._waiting:
            self._emit(row, picks)
        self._waiting.clear()

    def _drop_waiting(self) -> None:
        self._skipped += len(self._waiting)
        self._waiting.clear()

    def _emit(self, row: Sequence[float], picks: Sequence[int]) -> None:
        if self._time_column is not None:
            if not math.isfinite(stamp := row[picks[3]]):
                self._skipped += 1
                return
            self._times.append(self._clock.seconds(stamp))
        self._values.append((row[picks[0]], row[picks[1]], row[picks[2]]))

    def _skip(self, line: str) -> None:
        self._skipped += 1
        self.unread = line[:80]


def _split(line: str) -> list[str]:
    line = line.strip("();")  # a Python tuple, or a Pure Data message
    if ";" in line:  # then a comma is a decimal point
        return line.replace(",", ".").replace(";", " ").split()
    return line.replace(",", " ").split()


def _number(field: str | float) -> float:
    try:
        return float(field)
    except ValueError:
        return math.nan


def _show(row: Sequence[float]) -> str:
    return ",".join(f"{value:g}" for value in row[:10])


def _numbers_in(document: object) -> dict[str, float]:
    return {
        path: number
        for path, leaf in leaves(document)
        if not math.isnan(number := _number(leaf)) or isinstance(leaf, float)
    }
