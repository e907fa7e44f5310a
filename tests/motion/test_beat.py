import numpy as np
import pytest

from tests.support.signals import events


def bouncing(bpm, seconds=20, accent=0.0, second_harmonic=0.2):
    """`bpm` may be a function of time. Return times, samples, and the beats counted at each."""
    times = np.arange(seconds * 100) / 100
    count = np.cumsum(bpm(times) if callable(bpm) else np.full(len(times), bpm)) / 6000
    turn = 2 * np.pi * count
    lift = 0.5 * np.cos(turn) + second_harmonic * np.cos(2 * turn) + accent * np.cos(turn / 2)
    values = np.column_stack([0.2 * np.sin(turn / 2), 0 * turn, 1 + lift])
    return times, np.random.default_rng(0).normal(values, 0.02), count


def beats(times, values, **keys):
    return events(times, values, "beat", {"beat": keys})


def off_the_beat(found, times, count):
    return np.abs((np.interp([beat.detected_at for beat in found], times, count) + 0.5) % 1 - 0.5)


@pytest.mark.parametrize("bpm", [60, 90, 120, 175])
def test_it_locks_within_four_beats_and_then_gives_each_beat_once_on_time(bpm):
    times, values, count = bouncing(bpm)
    found = beats(times, values)
    assert found[0].detected_at <= 4.2 * 60 / bpm
    steady = found[3:]
    assert np.diff([beat.time for beat in steady]) == pytest.approx(60 / bpm, rel=0.06)
    assert off_the_beat(steady, times, count).max() < 0.11
    assert found[-1].bpm == pytest.approx(bpm, rel=0.01)


@pytest.mark.parametrize(
    "bpm", [lambda t: np.interp(t, (10, 25), (100, 130)), lambda t: np.where(t < 15, 100, 130)]
)
def test_it_follows_a_change_of_tempo(bpm):
    times, values, count = bouncing(bpm, 35)
    found = [beat for beat in beats(times, values) if beat.time > 30]
    assert len(found) >= 10 and found[-1].bpm == pytest.approx(130, rel=0.02)
    assert off_the_beat(found, times, count).max() < 0.12


def test_it_does_not_jump_between_half_and_double_time_and_keeps_to_a_range():
    times, values, count = bouncing(75, 60, second_harmonic=0)
    values[:, 2] += (0.45 + 0.15 * np.sin(times / 2)) * np.cos(4 * np.pi * count)
    assert np.ptp([beat.bpm for beat in beats(times, values)[4:]]) < 5
    for low, high, bpm in ((60, 100, 75), (120, 180, 150)):
        assert beats(times, values, range=(low, high))[-1].bpm == pytest.approx(bpm, rel=0.02)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("unrest", [0, 2], ids=["still", "no pulse"])
def test_it_falls_silent_within_two_beats(unrest, seed):
    times, values, _ = bouncing(120)
    noise = np.random.default_rng(seed).normal(0, 1, (1000, 3))
    values[1000:] = (
        (0, 0, 1)
        + 0.01 * noise
        + unrest * np.column_stack([np.convolve(n, np.ones(8) / 8, "same") for n in noise.T]) / 2
    )
    assert len([beat for beat in beats(times, values) if beat.time > 10.1]) <= 2


def test_a_still_sensor_has_no_beat_and_the_tempo_stream_runs_beside_the_beat():
    times, values, _ = bouncing(120)
    assert beats(np.arange(30000) / 100, np.random.default_rng(0).normal((0, 0, 1), 0.03, (30000, 3))) == []
    assert events(times, values, "tempo", {"beat": {}})[-1].bpm == pytest.approx(120, rel=0.01)
    assert events(times, values, "beat", {"streams": {"tempo": 1}}) == []
