import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from segd.detect.checkerboard import Checkerboard
from segd.detect.foote_classic import ClassicSettings, FooteClassic, gaussian
from tests.support.signals import events


def full_matrix_novelty(frames):
    n = len(frames)
    taper = np.exp(-0.5 * ((np.arange(n) - (n - 1) / 2) / (n / 5)) ** 2)
    taper /= taper[: n // 2].sum()
    kernel = np.kron([[-1, 1], [1, -1]], np.ones((n // 2, n // 2))) * np.outer(taper, taper)
    return (kernel * cdist(frames, frames)).sum()


@given(st.integers(2, 25), st.integers(0, 1000))
def test_the_update_equals_the_full_matrix(half, seed):
    n = 2 * half
    frames, board = np.random.default_rng(seed).normal(size=(3 * n, 3)), Checkerboard(n)
    fast = [board.push(frame) for frame in frames.tolist()][n - 1 :]
    assert fast == pytest.approx(
        [full_matrix_novelty(frames[k : k + n]) for k in range(2 * n + 1)], abs=1e-12
    )


def test_a_violent_past_leaves_no_trace():
    board = Checkerboard(20)
    for frame in np.random.default_rng(0).normal(0, 60, (5000, 3)).tolist():
        board.push(frame)
    assert [board.push((0, 0, 1)) for _ in range(20)][-1] == 0


def test_the_filter_has_minimum_zero_and_unit_area():
    assert (gaussian(100).min(), gaussian(100).sum()) == pytest.approx((0, 1))


def test_its_lag_is_half_the_window_and_half_the_filter():
    (event,) = events(
        np.arange(2000) / 100, np.repeat([(0, 0, 1), (1, 0, 0)], 1000, 0), method="foote-classic"
    )
    assert (event.time, event.lag) == pytest.approx((10, 4.1), abs=0.05)


@pytest.mark.parametrize(("before", "after"), [(4, 1), (1, 4), (4, 8), (4, 3.9)])
@pytest.mark.parametrize("moment", [20, 29.5, 31.5, 33, 34.5])
def test_a_new_window_neither_adds_nor_loses_a_boundary(before, after, moment):
    detector, found = FooteClassic(ClassicSettings(window=before)), []
    for k in range(45 * 25):
        if k == int(moment * 25):
            detector.configure(ClassicSettings(window=after, threshold=0.1))
        if change := detector.push((0, 0, 1) if k < 30 * 25 else (1, 0, 0)):
            found.append(k / 25 - change.age)
    assert found == pytest.approx([30], abs=0.05)
