import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from segd.evaluate.scores import Detection, assess, match, p_value, paired, similarity, truth_from
from segd.recordings.labels import Label

moments = st.lists(st.integers(0, 60), min_size=1, max_size=20, unique=True)


def found(*times):
    return [Detection(time, time + 1) for time in times]


def test_each_true_boundary_takes_one_detection():
    tally = match(truth_from([Label(t, t, "") for t in (5, 10, 15, 20)]), found(4.5, 5.1, 10.7, 15.8, 30))
    assert (tally.precision, tally.recall, tally.f1, tally.delay) == pytest.approx((0.4, 0.5, 4 / 9, 1.1))


def test_regions_have_boundaries_between_them_and_unlabelled_stretches_are_not_judged():
    truth = truth_from([Label(2, 5, "a"), Label(6, 10, "b"), Label(20, 25, "a")])
    assert truth.boundaries == [(5, 6), (10, 10), (20, 20)]
    assert match(truth, found(1, 6.5, 10.2, 15, 19.9, 26)).f1 == 1


@given(moments, moments)
def test_pairs_are_mutual_nearest_neighbours_with_ties(a, b):
    apart = np.abs(np.subtract.outer(a, b))
    rows, columns = np.nonzero((apart == apart.min(axis=0)) & (apart == apart.min(axis=1, keepdims=True)))
    expected = sorted((a[row], b[column]) for row, column in zip(rows, columns, strict=True))
    assert sorted(zip(*paired(a, b), strict=True)) == expected


@given(moments, moments)
def test_similarity_is_symmetric_and_within_bounds(a, b):
    assert 0 <= similarity(a, b, 60) == pytest.approx(similarity(b, a, 60))
    assert similarity(a, b, 60) <= similarity(a, a, 60) == 1


def test_a_good_match_is_significant_and_a_poor_one_is_not():
    assert p_value(0.95, 12, 12, 120, draws=300) < 0.01
    assert p_value(0.4, 12, 12, 120, draws=300) > 0.5
    assert similarity([1], [], 10) == 0


def test_equations_7_to_9():
    marked, computed = (
        {10: True, 20: True, 30: True, 40: False},
        {10.2: True, 19.5: True, 55: True, 70: False},
    )
    assert assess(marked, computed) == (3 / 4, 3 / (3 + 3 - 2), 3 / 4)
