"""Dates and times of day, as seconds from the first one."""

import contextlib
import re
from datetime import datetime

_SECOND = 10**9
_HOUR = 3600 * _SECOND
_DAY = 24 * _HOUR

_STAMP = re.compile(
    r"""(?:(?P<date>\S.{4,30}?)(?:T|_|,?\s+))??
    (?:(?P<hour>\d\d?):)?(?P<minute>\d\d?):(?P<second>\d\d)(?:[.,:_](?P<fraction>\d{1,12}))?
    \s*(?:(?P<half>[AP])\.?M\.?)?
    \s*(?:Z|UTC|GMT)?\s*(?:(?P<sign>[+-])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_DATE_FORMATS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d", "%Y%m%d"),
    *("%d %b %Y", "%d %b %y", "%b %d %Y", "%d %B %Y", "%B %d %Y"),
)


class Stamps:
    """Reads one column from the top down.

    Only differences matter, so nobody has to say whether 01/02 is in January or February: when the date
    changes, the reading that makes the shortest step is the right one.
    """

    def __init__(self) -> None:
        self._date: str | None = None
        self._readings: dict[str, int] = {}
        self._offset = 0
        self._first: int | None = None
        self._last = 0

    def seconds(self, cell: str) -> float | None:
        cell = cell.strip().replace("\u202f", " ").replace("\xa0", " ")
        stamp = _STAMP.fullmatch(cell) if len(cell) < 64 else None
        if not stamp or (stamp["date"] and not self._turn_to(stamp["date"])):
            return None
        clock = _since_midnight(stamp)
        if not stamp["date"] and self._first is not None:
            turn = _DAY if stamp["hour"] else _HOUR  # a spreadsheet shows mm:ss.0, and saves just that
            self._offset += round((self._last - clock) / turn) * turn
        self._last = clock
        now = self._offset + clock
        if self._first is None:
            self._first = now
        return (now - self._first) / _SECOND

    def _turn_to(self, date: str) -> bool:
        if date != self._date:
            readings = _day_numbers(date)
            if not readings:
                return False
            steps = [day - self._readings[form] for form, day in readings.items() if form in self._readings]
            self._offset += min(steps, key=abs, default=0) * _DAY
            self._date, self._readings = date, readings
        return True


def clock_seconds(cell: str) -> float | None:
    """Read a length of time such as 1:23.5 or 0:01:23.5."""
    stamp = _STAMP.fullmatch(cell.strip())
    if not stamp or stamp["date"] or stamp["half"] or stamp["sign"]:
        return None
    return _since_midnight(stamp) / _SECOND


def _since_midnight(stamp: re.Match[str]) -> int:
    hour = int(stamp["hour"] or 0)
    minute, second = int(stamp["minute"]), int(stamp["second"])
    if stamp["half"]:
        hour = hour % 12 + 12 * (stamp["half"] in "pP")
    if stamp["sign"]:
        zone = 60 * int(stamp["zone_hour"]) + int(stamp["zone_minute"] or 0)
        minute += zone if stamp["sign"] == "-" else -zone
    fraction = int((stamp["fraction"] or "")[:9].ljust(9, "0"))
    return ((hour * 60 + minute) * 60 + second) * _SECOND + fraction


def _day_numbers(date: str) -> dict[str, int]:
    """Each way to read a date."""
    words = " ".join(re.findall(r"[^\W_]+", date))
    readings = {}
    for form in _DATE_FORMATS:
        with contextlib.suppress(ValueError):
            readings[form] = datetime.strptime(words, form).toordinal()
    return readings
