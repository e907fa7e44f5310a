import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from segd.recognize.clustering import agreement, choose_threshold, cluster
from segd.recognize.symbols import adapted_levenshtein, symbolize

words = st.lists(st.lists(st.integers(0, 5), min_size=1, max_size=3).map(tuple), min_size=1, max_size=8)


def edit_distance(a, b, size, substitute):
    """Equations 10-11 and 13-14, cell by cell."""
    d = np.zeros((len(a) + 1, len(b) + 1))
    d[1:, 0], d[0, 1:] = np.cumsum([size(x) for x in a]), np.cumsum([size(y) for y in b])
    for i, x in enumerate(a, 1):
        for j, y in enumerate(b, 1):
            d[i, j] = min(d[i - 1, j] + size(x), d[i, j - 1] + size(y), d[i - 1, j - 1] + substitute(x, y))
    return d[-1, -1]


@given(words, words)
def test_the_adapted_distance_follows_its_equations(a, b):
    slow = edit_distance(a, b, len, lambda x, y: edit_distance(x, y, lambda _: 1, lambda p, q: p != q))
    assert adapted_levenshtein(a, b) == pytest.approx(slow / (len(a) + len(b)))


@given(st.integers(1, 6), st.integers(2, 12), st.integers(0, 99))
def test_symbols_follow_their_equations(channels, length, seed):
    p, expected = np.random.default_rng(seed).integers(0, 4, (length, channels)), []
    for i in range(length):
        word = ()
        for j in range(channels):
            around = [p[k, j] for k in (i - 1, i + 1) if 0 <= k < length]
            word += (2 * j,) * int(p[i, j] > max(around)) + (2 * j + 1,) * int(p[i, j] < min(around))
        expected += [word] * bool(word)
    assert symbolize(p) == expected


@given(st.integers(1, 12), st.floats(0, 1), st.integers(0, 99))
def test_clusters_are_what_the_papers_loop_gives(count, tau, seed):
    points = np.random.default_rng(seed).uniform(size=(count, 2))
    distances, groups = cdist(points, points), list(range(count))
    for d, i, j in sorted((distances[a, b], a, b) for a in range(count) for b in range(a)):
        if d < tau:
            groups = [groups[i] if group == groups[j] else group for group in groups]
    assert agreement(groups, cluster(distances, tau))[2:] == (0, 0)


def test_the_threshold_is_found_from_the_data():
    points = np.random.default_rng(0).normal(np.repeat([[0], [5], [11]], 8, axis=0), 0.4)
    distances = cdist(points, points)
    assert cluster(distances, choose_threshold(distances)) == [1] * 8 + [2] * 8 + [3] * 8


def test_the_papers_table_3_gives_its_table_4():
    result = agreement("bbbbb" + "eeeeee" + "pppppp" + "ssssss", "11211" + "333333" + "445444" + "786677")
    assert result == (35, 198, 0, 20)
    assert (result.rand, result.precision, result.recall, result.f) == pytest.approx(
        (0.921, 1, 0.636, 0.778), abs=5e-4
    )
