"""Each published method beside a slow, literal transcription of its equations."""

import itertools
import math

import numpy as np
import pytest
import scipy.signal

from segd.detect.descent import Descent, DescentSettings, learn_factor
from segd.detect.spectral import Spectral, SpectralSettings
from segd.detect.trigg import Trigg, TriggSettings
from segd.simulation import performance


def times_found(detector, values):
    changes = [detector.push(frame) for frame in values.tolist()]
    return [k / detector.rate - change.age for k, change in enumerate(changes) if change]


def test_spectral():
    values, window, hop = performance(60, rate=30)[0].values, 300, 75
    spectra, centres = [], []
    for start in range(0, len(values) - window + 1, hop):
        _, density = scipy.signal.welch(
            values[start : start + window], 30, np.hamming(66), noverlap=33, detrend=False, axis=0
        )
        spectra.append(density * 30 / 66)
        centres.append((start + window / 2) / 30)
    distances = [np.abs(b - a).sum(axis=0).mean() for a, b in itertools.pairwise(spectra)]
    threshold = np.median(distances) * 1.01
    expected = [(centres[j] + centres[j + 1]) / 2 for j, d in enumerate(distances) if d > threshold]
    assert len(expected) > 5
    assert times_found(Spectral(SpectralSettings(threshold=threshold, dead_band=0)), values) == pytest.approx(
        expected
    )


@pytest.mark.parametrize(("axis", "columns"), [("y", [1]), ("all", [0, 1, 2])])
def test_trigg(axis, columns):
    values, h, alpha = performance(10, seed=3)[0].values, 50, 0.2
    jerk = np.diff(values[:, columns], axis=0) * 100
    x = (jerk[:-2] + jerk[1:-1] + jerk[2:]) / 3
    error = deviation = signal = 0
    expected = []
    for k in range(h, len(x) - h):
        before, after = x[k - h : k].std(axis=0), x[k + 1 : k + 1 + h].std(axis=0)
        ratio = np.log(np.exp(-(x[k] ** 2) / after**2) / np.exp(-(x[k] ** 2) / before**2) + 1e-300).sum()
        error, deviation = alpha * ratio + (1 - alpha) * error, alpha * abs(ratio) + (1 - alpha) * deviation
        crossed, signal = signal * error < 0, error / deviation
        time = (k + 1.5) / 100
        if crossed and (not expected or time - expected[-1] >= 0.25 - 1e-9):
            expected.append(time)
    assert len(expected) > 5
    assert times_found(Trigg(TriggSettings(axis=axis, min_motion=0)), values) == pytest.approx(expected)


def test_descent():
    values = performance(30, rate=50)[0].values
    a, expected = [math.hypot(*frame) for frame in values], []
    for end in range(99, len(a) - 1):
        start = end
        while start and a[start - 1] > a[start]:
            start -= 1
        recent = sorted(a[end - 99 : end + 1])
        threshold = (np.mean(recent[-10:]) - np.mean(recent[:10])) * 0.4
        if a[end + 1] >= a[end] and a[start] - a[end] > threshold:
            expected.append(end / 50)
    assert len(expected) > 5
    assert times_found(Descent(DescentSettings(min_drop=0)), values) == pytest.approx(expected)


def test_descent_learns_its_factor():
    assert learn_factor(np.array([0.5, 1, 1, 3.5])) == 0.5
