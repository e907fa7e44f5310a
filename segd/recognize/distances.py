"""How unlike two stretches of movement are. Motifs and `segd cluster` choose between these."""

import math
from abc import ABC, abstractmethod
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from segd.recognize.symbols import Word, adapted_levenshtein, symbolize
from segd.samples import Array

DistanceName = Literal["covariance", "levenshtein"]
Summary = TypeVar("Summary")


class Distance(ABC, Generic[Summary]):
    rate: float  # frames a second that suit stretches of a few seconds
    threshold: float  # under which two such stretches are one movement
    widest_link = math.inf  # that clustering may choose

    @abstractmethod
    def summarize(self, frames: Array) -> Summary: ...

    @abstractmethod
    def between(self, a: Summary, b: Summary) -> float: ...

    def to_example(self, opening: Summary, example: Summary) -> float:
        """From a segment that has only begun to a whole one."""
        return self.between(opening, example)


class Moments(NamedTuple):
    pose: Array
    size: float
    pattern: NDArray[np.float32]
    pattern_norm: float


class Covariance(Distance[Moments]):
    """Compares how each axis goes with each other over half a second, and the mean pose.

    That holds rhythm, direction and size, and does not depend on where in a cycle a stretch begins.
    """

    rate = 25.0
    threshold = widest_link = 0.44
    _LAGS = 12
    _NOISE = 0.1  # g
    _POWER = 0.375  # under a square root, so that small side movements count as well
    _POSE_WEIGHT = 0.2

    def summarize(self, frames: Array) -> Moments:
        pose = frames.mean(axis=0)
        margin = self._LAGS - 1
        padded = np.zeros((len(frames) + 2 * margin, 3))
        padded[margin:-margin] = frames - pose
        moments = np.arange(len(frames) + margin)[:, None] + np.arange(self._LAGS)
        lagged = padded[moments].reshape(len(moments), -1)
        variances, axes = np.linalg.eigh(lagged.T @ lagged / (len(frames) * self._LAGS))
        variances = np.maximum(variances, 0)
        pattern = (axes * (variances + self._NOISE**2 / len(axes)) ** self._POWER) @ axes.T
        size = float(np.sqrt(variances.sum()))
        return Moments(pose, size, pattern.astype(np.float32).ravel(), float(np.linalg.norm(pattern)))

    def between(self, a: Moments, b: Moments) -> float:
        difference = a.pattern - b.pattern
        pattern = (float(difference.dot(difference)) / (a.pattern_norm * b.pattern_norm)) ** 0.5
        pose = math.dist(a.pose, b.pose) / ((a.size + b.size) / 2 + 3 * self._NOISE)
        return float(pattern + self._POSE_WEIGHT * pose)


class Levenshtein(Distance[list[Word]]):
    rate = 12.5
    threshold = 0.53

    def summarize(self, frames: Array) -> list[Word]:
        return symbolize(frames)

    def between(self, a: list[Word], b: list[Word]) -> float:
        return adapted_levenshtein(a, b)

    def to_example(self, opening: list[Word], example: list[Word]) -> float:
        return adapted_levenshtein(opening, example[: len(opening)])


DISTANCES: dict[str, Distance[Any]] = {"covariance": Covariance(), "levenshtein": Levenshtein()}
