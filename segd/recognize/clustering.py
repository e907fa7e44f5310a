"""Graph clustering, and agreement with known groups, after Gnjatović and others."""

import itertools
import math
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from segd.samples import Array

_THRESHOLDS_TRIED = 60


def spanning_tree(distances: Array) -> list[tuple[float, int, int]]:
    """The only pairs that ever merge two clusters, as (distance, a, b), nearest first."""
    outside = np.arange(len(distances)) > 0
    nearest, via, edges = distances[0].copy(), np.zeros(len(distances), int), []
    while outside.any():
        item = int(np.where(outside, nearest, np.inf).argmin())
        edges.append((float(nearest[item]), int(via[item]), item))
        outside[item] = False
        via[distances[item] < nearest] = item
        np.minimum(nearest, distances[item], out=nearest)
    return sorted(edges)


def cluster(distances: Array, threshold: float) -> list[int]:
    """Number the connected components of the pairs closer than `threshold`, from 1."""
    return _components(spanning_tree(distances), threshold)


def choose_threshold(distances: Array, most: float = math.inf) -> float | None:
    """The threshold whose clusters have the best mean silhouette, or None if there is no choice."""
    tree = spanning_tree(distances)
    steps = sorted({edge[0] for edge in tree})
    candidates = [(low + high) / 2 for low, high in itertools.pairwise(steps) if low < most]
    candidates = candidates[:: -(len(candidates) // _THRESHOLDS_TRIED + 1)]
    return max(candidates, key=lambda tau: _silhouette(distances, _components(tree, tau)), default=None)


def _components(tree: list[tuple[float, int, int]], threshold: float) -> list[int]:
    groups = np.arange(len(tree) + 1)
    for distance, a, b in tree:
        if distance < threshold:
            groups[groups == groups[b]] = groups[a]
    numbers: dict[int, int] = {}
    return [numbers.setdefault(group, len(numbers) + 1) for group in groups.tolist()]


def _silhouette(distances: Array, groups: list[int]) -> float:
    members = np.array(groups)[:, None] == np.arange(1, max(groups) + 1)
    totals, sizes = distances @ members, members.sum(axis=0)
    company = members @ sizes - 1
    own = totals[members] / np.maximum(company, 1)
    other = np.where(members, np.inf, totals / sizes).min(axis=1)
    return float(np.mean((company > 0) * (other - own) / np.maximum(np.maximum(other, own), 1e-12)))


class Agreement(NamedTuple):
    """Counts of pairs of items: put together or apart, rightly or wrongly."""

    true_together: int
    true_apart: int
    false_together: int
    false_apart: int

    @property
    def rand(self) -> float:
        return (self.true_together + self.true_apart) / max(sum(self), 1)

    @property
    def adjusted_rand(self) -> float:
        tp, tn, fp, fn = self
        spread = (tp + fn) * (fn + tn) + (tp + fp) * (fp + tn)
        return 2 * (tp * tn - fn * fp) / spread if spread else 1.0

    @property
    def precision(self) -> float:
        return self.true_together / max(self.true_together + self.false_together, 1)

    @property
    def recall(self) -> float:
        return self.true_together / max(self.true_together + self.false_apart, 1)

    @property
    def f(self) -> float:
        return (
            2 * self.true_together / max(2 * self.true_together + self.false_together + self.false_apart, 1)
        )


def agreement(truth: Sequence[Hashable], found: Sequence[Hashable]) -> Agreement:
    both, in_truth, in_found = (
        sum(math.comb(size, 2) for size in Counter(groups).values())
        for groups in (list(zip(truth, found, strict=True)), truth, found)
    )
    return Agreement(
        both, math.comb(len(truth), 2) - in_truth - in_found + both, in_found - both, in_truth - both
    )
