"""What every method promises."""

import functools

import numpy as np
import pytest

import segd
from segd.detect import METHODS, create_detector, detector_settings
from segd.simulation import performance
from tests.support.signals import events

pytestmark = pytest.mark.parametrize("method", METHODS)

(TIMES, VALUES, *_), _ = performance(25, seed=1)


@functools.cache
def boundaries(method):
    found = events(TIMES, VALUES, method=method)
    assert len(found) >= 3
    return found


@pytest.mark.parametrize("size", [1, 37])
def test_block_size_does_not_matter(method, size):
    pipeline = segd.create_pipeline({"detectors": {"main": {"method": method}}, "motifs": {"enabled": False}})
    blocks = [slice(start, start + size) for start in range(0, len(TIMES), size)]
    assert [e for block in blocks for e in pipeline.feed(TIMES[block], VALUES[block])] == boundaries(method)


def test_it_is_causal(method):
    for event in boundaries(method)[:3]:
        seen = event.to_dict()["detected_at"] >= TIMES
        assert events(TIMES[seen], VALUES[seen], method=method)[-1] == event


@pytest.mark.parametrize("every", [1, 10])
def test_lag_keeps_to_its_bound(method, every):
    bound = create_detector(detector_settings({"method": method})).max_lag
    found = events(TIMES[::every], VALUES[::every], method=method)
    assert found
    assert all(0 <= event.lag <= bound + 1e-9 for event in found)


def test_events_are_in_order_and_in_range(method):
    found = boundaries(method)
    assert [event.duration for event in found] == pytest.approx(np.diff([0, *(e.time for e in found)]))
    assert all(event.duration > 0 and 0 <= event.strength <= 1 for event in found)


@pytest.mark.parametrize("noise", [0, 0.02])
def test_a_still_sensor_gives_nothing(method, noise):
    values = np.random.default_rng(0).normal((0, 0.6, 0.8), noise, (3000, 3))
    assert events(np.arange(3000) / 50, values, method=method) == []


def test_a_dropout_is_no_boundary(method):
    times = np.concatenate([np.arange(1000), 1025 + np.arange(1000)]) / 50
    assert events(times, np.repeat([(0, 0, 1), (1.5, 0, 0)], 1000, axis=0), method=method) == []


def test_every_point_of_its_grid_is_valid(method):
    for key, values in METHODS[method].grid_for(VALUES).items():
        assert all(getattr(detector_settings({"method": method, key: v}), key) == v for v in values)
