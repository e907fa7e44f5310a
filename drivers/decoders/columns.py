"""Which values of a row are x, y, z and the time."""

import math
import re
import statistics
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Literal

Column = int | str  # a number from 1, or a name
TimeUnit = Literal["s", "ms", "us", "ns"]

SECONDS_PER_UNIT: dict[TimeUnit, float] = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
NOT_ACCELERATION = re.compile(r"gyr|mag|rot|ang|ori|eul|quat|grav|compass|pos|vel|off|bias|cal|pry|^[gmqrw]$")
WITHOUT_GRAVITY = re.compile(r"lin|user|free|earth")

# Rows that it takes to tell a time stamp from an axis: as a rule, and at most.
ROWS_TO_TELL = 20
MAX_ROWS_TO_TELL = 100


class DeviceClock:
    """Turns a device's stamps into seconds, across the 32-bit wrap of `millis()` and `micros()`."""

    WRAP = 2**32

    def __init__(self, unit: TimeUnit) -> None:
        self._seconds_per_tick = SECONDS_PER_UNIT[unit]
        self._last = 0.0
        self._wrapped = 0

    def seconds(self, stamp: float) -> float:
        if self.WRAP * 0.99 < self._last - stamp <= self.WRAP:
            self._wrapped += self.WRAP
        self._last = stamp
        return (stamp + self._wrapped) * self._seconds_per_tick


def index_of(column: Column, names: Sequence[str]) -> int | None:
    """Find a column. A name may leave out the path before it and the unit after it."""
    if isinstance(column, int):
        return column - 1 if column <= len(names) else None
    wanted = _bare(column)
    bare = [_bare(name) for name in names]
    if wanted in bare:
        return bare.index(wanted)
    return next((index for index, name in enumerate(bare) if name.endswith("." + wanted)), None)


def _bare(name: str) -> str:
    return re.split(r"[(\[]", name)[0].strip(" \"'#").lower()


def axes_by_name(names: Sequence[str]) -> list[int] | None:
    """Find the three names that are most likely acceleration with gravity.

    >>> axes_by_name(["t", "gX", "gY", "gZ", "aZ", "aY", "aX"])
    [6, 5, 4]
    """
    families: dict[str, dict[str, int]] = {}
    for index, name in enumerate(names):
        for family, axis in _readings(name):
            families.setdefault(family, {}).setdefault(axis, index)
    whole = [name for name, axes in families.items() if len(axes) == 3 and not NOT_ACCELERATION.search(name)]
    if not whole:
        return None
    best = min(whole, key=lambda name: (bool(WITHOUT_GRAVITY.search(name)), "ac" not in name, len(name)))
    return [families[best][axis] for axis in "xyz"]


def _readings(name: str) -> list[tuple[str, str]]:
    """Split `accX`, `x_acc` or `acc_x_g` into a family and an axis, in each way that is possible."""
    words = re.findall(r"[a-z0-9]+", re.sub(r"including_?gravity", "", _bare(name)))
    for at, word in enumerate(words):
        if word in ("x", "y", "z"):
            return [("".join(words[:at] + words[at + 1 :]), word)]
    joined = "".join(words)
    ends = [(joined[:-1], joined[-1:]), (joined[1:], joined[:1])]
    return [(family, axis) for family, axis in ends if axis in ("x", "y", "z")]


@lru_cache(maxsize=64)
def pick_by_name(
    names: tuple[str, ...], columns: tuple[Column, ...] | None, time_column: Column | None
) -> tuple[int, ...] | None:
    """Return where x, y, z and (if asked for) the time are among named values."""
    picks = axes_by_name(names) if columns is None else [index_of(column, names) for column in columns]
    if picks is None:
        return None
    wanted = [*picks] if time_column is None else [*picks, index_of(time_column, names)]
    found = tuple(index for index in wanted if index is not None)
    return found if len(found) == len(wanted) else None


def axes_by_behaviour(rows: Sequence[Sequence[float]], candidates: Sequence[int]) -> Sequence[int] | None:
    """Take the first three columns after any that count up. None means that more rows are needed."""
    while len(candidates) > 3:
        # Six or nine values are most often whole sensors, so it takes more to call the first a stamp.
        counts = _counts_up([row[candidates[0]] for row in rows], doubtful=len(candidates) % 3 == 0)
        if counts is None:
            return None
        if not counts:
            break
        candidates = candidates[1:]
    return candidates[:3]


def _counts_up(column: Sequence[float], doubtful: bool) -> bool | None:
    numbers = [value for value in column if math.isfinite(value)]
    steps = [after - before for before, after in pairwise(numbers)]
    # One fall is allowed: a counter wraps.
    if min(numbers, default=0) < 0 or sum(step < 0 for step in steps) > 1:
        return False
    if len(column) < ROWS_TO_TELL:
        return None
    rises = [step for step in steps if step > 0]
    if len(rises) < 4:
        return False
    usual = statistics.median(rises)
    # Only a clock is this even. A column that merely keeps rising must do so for longer than a movement does.
    even = sum(abs(rise - usual) <= usual / 50 for rise in rises) >= 0.8 * len(rises)
    return True if (even and not doubtful) or len(column) >= MAX_ROWS_TO_TELL else None
