import numpy as np
import pytest

from segd.timing.resample import Resampler


def resampled(times, hertz):
    resampler = Resampler(25)
    frames = [f for t in times.tolist() for f in resampler.push(t, np.sin(2 * np.pi * hertz * t), 0.0, 1.0)]
    return np.array([(time, *frame) for time, frame in frames[5:]]).T


@pytest.mark.parametrize("rate", [10, 13, 32, 60, 100, 833, 2000])
def test_slow_movement_passes_on_time_from_any_rate(rate):
    times, x, _, z = resampled(np.arange(4 * rate) / rate, 1)
    assert np.diff(times) == pytest.approx(0.04)
    assert x == pytest.approx(np.sin(2 * np.pi * times), abs=0.06 if rate < 20 else 0.02)
    assert z == pytest.approx(1)


@pytest.mark.parametrize(("rate", "hertz"), [(60, 24), (100, 26), (100, 49), (500, 99), (2000, 501)])
def test_vibration_does_not_alias(rate, hertz):
    assert np.abs(resampled(np.arange(3 * rate) / rate, hertz)[1]).max() < 0.01


def test_uneven_samples_give_even_frames():
    times, x, *_ = resampled(np.cumsum(np.random.default_rng(0).uniform(0.004, 0.016, 500)), 2)
    assert x == pytest.approx(np.sin(4 * np.pi * times), abs=0.03)
