"""Scoring the marks that a follower fired against those of a marked take."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from segd.recordings.labels import Label


@dataclass(frozen=True)
class MarkScore:
    errors: tuple[tuple[str, float], ...]  # for each true mark, seconds late; infinite if it never fired
    extra: int = 0

    def __add__(self, other: "MarkScore") -> "MarkScore":
        return MarkScore(self.errors + other.errors, self.extra + other.extra)

    @property
    def missed(self) -> int:
        return sum(math.isinf(error) for _, error in self.errors)

    @property
    def median(self) -> float | None:
        fired = [error for _, error in self.errors if math.isfinite(error)]
        return statistics.median(fired) if fired else None

    def on_time(self, tolerance: float) -> float:
        """The share of marks that went out in time. Missed and extra ones count against it."""
        return sum(abs(error) <= tolerance for _, error in self.errors) / max(
            len(self.errors) + self.extra, 1
        )


def score_marks(true: Sequence[Label], fired: Sequence[tuple[str, float]]) -> MarkScore:
    """Each firing goes to the nearest true mark of its name that has none yet.

    >>> score_marks([Label(1, 1, "a"), Label(5, 5, "b")], [("a", 1.25), ("a", 9)])
    MarkScore(errors=(('a', 0.25), ('b', inf)), extra=1)
    """
    names = [mark.name or str(number) for number, mark in enumerate(true, 1)]
    errors, extra = [math.inf] * len(true), 0
    for name, time in fired:
        free = [at for at in range(len(true)) if names[at] == name and math.isinf(errors[at])]
        if free:
            at = min(free, key=lambda at: abs(time - true[at].start))
            errors[at] = time - true[at].start
        else:
            extra += 1
    return MarkScore(tuple(zip(names, errors, strict=True)), extra)
