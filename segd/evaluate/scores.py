"""How well computed boundaries agree with marked ones."""

import itertools
import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segd.recordings.labels import Label
from segd.samples import Array

TOLERANCE = 0.75
LONGEST_TRANSITION = 2.0  # a longer gap between two regions is an unlabelled stretch

Span = tuple[float, float]


class Detection(NamedTuple):
    time: float
    detected_at: float


class Truth(NamedTuple):
    """A boundary may be a moment or a short gap between regions. Nothing is judged in `unjudged`."""

    boundaries: list[Span]
    unjudged: list[Span]

    @property
    def times(self) -> list[float]:
        return [(start + end) / 2 for start, end in self.boundaries]

    def judges(self, time: float) -> bool:
        return not any(start <= time <= end for start, end in self.unjudged)


def truth_from(labels: Sequence[Label], tolerance: float = TOLERANCE) -> Truth:
    """Moments are boundaries as they stand. Regions have a boundary where one gives way to the next."""
    moments = [(label.start, label.end) for label in labels if label.start == label.end]
    regions = sorted(label for label in labels if label.start < label.end)
    if not regions:
        return Truth(sorted(set(moments)), [])
    boundaries, unjudged = moments, []
    if len(regions) == 1:
        boundaries += [(regions[0].start,) * 2, (regions[0].end,) * 2]
    elif not moments:
        unjudged = [(-math.inf, regions[0].start + tolerance), (regions[-1].end - tolerance, math.inf)]
    for (_, end, _), (start, _, _) in itertools.pairwise(regions):
        if start - end <= LONGEST_TRANSITION:
            boundaries.append((min(start, end), max(start, end)))
        else:
            boundaries += [(end, end), (start, start)]
            unjudged.append((end, start))
    return Truth(sorted(set(boundaries)), unjudged)


@dataclass(frozen=True)
class Tally:
    """Counts that can be summed over recordings."""

    true: int = 0
    found: int = 0
    delays: tuple[float, ...] = ()  # one for each match

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.true + other.true, self.found + other.found, self.delays + other.delays)

    @property
    def precision(self) -> float:
        return len(self.delays) / max(self.found, 1)

    @property
    def recall(self) -> float:
        return len(self.delays) / max(self.true, 1)

    @property
    def f1(self) -> float:
        return 2 * len(self.delays) / max(self.true + self.found, 1)

    @property
    def delay(self) -> float | None:
        return statistics.median(self.delays) if self.delays else None


def match(truth: Truth, detections: Iterable[Detection], tolerance: float = TOLERANCE) -> Tally:
    """Give each true boundary the earliest free detection within the tolerance."""
    waiting, spare, delays = sorted(detections, reverse=True), [], []
    for start, end in truth.boundaries:
        while waiting and waiting[-1].time < start - tolerance:
            spare.append(waiting.pop())
        if waiting and waiting[-1].time <= end + tolerance:
            delays.append(waiting.pop().detected_at - (start + end) / 2)
    false = sum(truth.judges(detection.time) for detection in spare + waiting)
    return Tally(len(truth.boundaries), len(delays) + false, tuple(delays))


def amor_beta(window: float = 10.0, overlap: float = 0.75, slack: float = 2.0) -> float:
    """The tolerance of Amor and others (equations 4 and 5), for labels good to `slack` seconds.

    >>> amor_beta()
    10.25
    """
    return (2 * window - overlap * window) / 2 + 2 * slack


def paired(marked: Sequence[float] | Array, computed: Sequence[float] | Array) -> tuple[Array, Array]:
    """Pair times that are each other's nearest, ties included."""
    a, b = np.unique(np.asarray(marked, float)), np.unique(np.asarray(computed, float))
    if not len(a) or not len(b):
        return a[:0], b[:0]
    # Such a pair stands side by side in the merged order.
    times, is_b = np.concatenate([a, b]), np.arange(len(a) + len(b)) >= len(a)
    order = np.argsort(times, kind="stable")
    times, is_b = times[order], is_b[order]
    nearest = np.where(is_b, _distance_to(a, times), _distance_to(b, times))
    mutual = (is_b[1:] != is_b[:-1]) & (np.diff(times) <= np.minimum(nearest[1:], nearest[:-1]) + 1e-9)
    left, right, swapped = times[:-1][mutual], times[1:][mutual], is_b[:-1][mutual]
    return np.where(swapped, right, left), np.where(swapped, left, right)


def _distance_to(others: Array, times: Array) -> Array:
    after = np.searchsorted(others, times)
    around = others[np.clip([after - 1, after], 0, len(others) - 1)]
    return np.asarray(np.abs(around - times).min(axis=0))


def similarity(marked: Sequence[float] | Array, computed: Sequence[float] | Array, length: float) -> float:
    """Mendoza's S (equations 4-6): closeness of the pairs times the share that is paired.

    >>> round(similarity([10, 20], [11, 20, 50], 100), 3)
    0.792
    """
    a, b = paired(marked, computed)
    if not len(a):
        return float(len(marked) == len(computed) == 0)
    closeness = 1 - np.abs(a - b).sum() / length
    return float(max(closeness, 0) * min(2 * len(a) / (len(marked) + len(computed)), 1))


def p_value(s: float, marked: int, computed: int, length: float, draws: int = 2000) -> float:
    """How often random sequences with these counts are at least as similar."""
    chance = np.random.default_rng(0)
    as_good = sum(
        similarity(chance.uniform(0, length, marked), chance.uniform(0, length, computed), length) >= s
        for _ in range(draws)
    )
    return (as_good + 1) / (draws + 1)


class Assessment(NamedTuple):
    precision: float | None  # equation 7
    recall: float | None  # equation 8
    marked_precision: float | None  # equation 9


def assess(marked: dict[float, bool], computed: dict[float, bool]) -> Assessment:
    """Mendoza's equations 7-9, from each boundary's time and whether it was confirmed.

    Only pairs of two confirmed boundaries count as paired, or a rejection could lift recall over 1.
    """
    good_marked, good_computed = sum(marked.values()), sum(computed.values())
    pairs = zip(*paired(list(marked), list(computed)), strict=True)
    shared = len({a for a, b in pairs if marked[a] and computed[b]})
    relevant = good_computed + good_marked - shared
    return Assessment(
        good_computed / len(computed) if computed else None,
        good_computed / relevant if relevant else None,
        good_marked / len(marked) if marked else None,
    )
