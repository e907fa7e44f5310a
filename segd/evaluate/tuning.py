"""Searching a method's settings against a user's labels."""

import itertools
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from segd.detect import METHODS, create_detector, detector_settings
from segd.detect.base import DetectorSettings
from segd.errors import SegdError
from segd.evaluate.scores import TOLERANCE, Detection, Tally, Truth, match, similarity
from segd.events import Boundary
from segd.pipeline import Pipeline, Stages
from segd.samples import Array, Block


class Goal(StrEnum):
    f1 = "f1"
    similarity = "similarity"


class Outcome(NamedTuple):
    """How one setting did on one recording."""

    detections: list[Detection]
    tally: Tally
    similarity: float
    length: float


def judge(truth: Truth, detections: list[Detection], length: float, tolerance: float = TOLERANCE) -> Outcome:
    tally = match(truth, detections, tolerance)
    return Outcome(
        detections, tally, similarity(truth.times, judged(truth, detections, tolerance), length), length
    )


def judged(truth: Truth, detections: list[Detection], tolerance: float = TOLERANCE) -> list[float]:
    """The times of the detections that the labels have something to say about."""
    return [
        time
        for time, _ in detections
        if truth.judges(time) or any(abs(time - true) <= tolerance for true in truth.times)
    ]


def try_settings(
    candidates: Sequence[DetectorSettings],
    blocks: Iterable[Block],
    truth: Truth,
    tolerance: float = TOLERANCE,
) -> list[Outcome]:
    """Run every candidate on one recording, side by side in one pipeline."""
    pipeline = Pipeline("sensor", Stages({str(index): settings for index, settings in enumerate(candidates)}))
    found: list[list[Detection]] = [[] for _ in candidates]
    for event in pipeline.play(blocks):
        if isinstance(event, Boundary):
            found[int(event.detector)].append(Detection(event.time, event.detected_at))
    length = pipeline.timeline.now
    if truth.times and truth.times[0] > length:
        raise SegdError(f"the labels begin after the recording's end ({length:.0f} s); give them in seconds")
    return [judge(truth, detections, max(length, 1e-3), tolerance) for detections in found]


def candidates_for(present: DetectorSettings, values: Array, max_lag: float | None) -> list[DetectorSettings]:
    """The present settings, then the method's grid; all within the cap on lag."""
    grid = METHODS[present.method].grid_for(values)
    kept = present.model_dump(exclude_unset=True) | {"method": present.method}
    if max_lag is not None and "max_lag" in type(present).model_fields:
        kept["max_lag"] = max_lag
    changes = [{}, *(dict(zip(grid, point, strict=True)) for point in itertools.product(*grid.values()))]
    every = [detector_settings(kept | change) for change in changes]
    if max_lag is None:
        return every
    lags = [create_detector(settings).max_lag for settings in every]
    if min(lags) > max_lag + 1e-9:
        raise SegdError(f"{present.method} needs a lag of {min(lags):.2f} s or more; allow more lag")
    return [settings for settings, lag in zip(every, lags, strict=True) if lag <= max_lag + 1e-9]


def overall(outcomes: Iterable[Outcome], goal: Goal) -> float:
    if goal is Goal.similarity:
        return statistics.fmean(outcome.similarity for outcome in outcomes)
    return sum((outcome.tally for outcome in outcomes), Tally()).f1


@dataclass(frozen=True)
class Search:
    """`outcomes[recording][candidate]`, and what follows from them."""

    candidates: Sequence[DetectorSettings]
    outcomes: Sequence[Sequence[Outcome]]
    goal: Goal

    def column(self, candidate: int) -> list[Outcome]:
        return [row[candidate] for row in self.outcomes]

    def best(self, leave_out: int | None = None) -> int:
        rows = [row for index, row in enumerate(self.outcomes) if index != leave_out]
        scores = [overall(column, self.goal) for column in zip(*rows, strict=True)]
        tied = [index for index, score in enumerate(scores) if score >= max(scores) - 1e-9]
        # Keep the present settings if nothing beats them. Else stay clear of a plateau's edges.
        return 0 if tied[0] == 0 else tied[len(tied) // 2]

    def left_out(self) -> list[Outcome]:
        """Each recording's outcome under the settings that the others chose."""
        return [row[self.best(index)] for index, row in enumerate(self.outcomes)]


def in_pieces(block: Block, progress: Callable[[int], None]) -> Iterable[Block]:
    """Split a block, so that progress can be told in samples."""
    for piece in block.pieces(500):
        yield piece
        progress(len(piece.times))
