import numpy as np
import pytest

from segd import create_pipeline
from segd.samples import MAX_GAP
from segd.timing.clock import SampleClock

STILL = (0.0, 0.0, 1.0)


def stamps(clock, arrivals):
    return np.array([stamp for arrival in arrivals for stamp in clock.stamp([STILL], arrival)[0]])


def in_bursts(seconds, rate):
    return 100 + np.ceil(np.arange(seconds * rate) / rate / 0.045) * 0.045


@pytest.mark.parametrize("stated", [None, 50])
def test_report_1_bursts_get_an_even_clock_and_nothing_is_lost(stated):
    result = stamps(SampleClock(stated), in_bursts(20, 50))
    assert (len(result), result[0]) == (1000, 0)
    assert np.diff(result)[150:] == pytest.approx(0.02, rel=0.04)


@pytest.mark.parametrize("true_rate", [49, 51.5])
def test_drift_does_not_add_up(true_rate):
    assert stamps(SampleClock(50), in_bursts(600, true_rate))[-1] == pytest.approx(600, abs=0.15)


def test_a_stated_rate_stands_when_a_recording_is_sent_in_haste():
    assert stamps(SampleClock(100), np.arange(5000) / 2000).tolist() == (np.arange(5000) / 100).tolist()


def test_report_3_the_measured_rate_shows_silent_loss():
    clock = SampleClock(60)
    stamps(clock, np.arange(300) / 30)
    assert clock.meter.rate == pytest.approx(30)


def test_silence_becomes_a_gap_of_the_same_length():
    steps = np.diff(stamps(SampleClock(100), [*np.arange(100) / 100, *(4 + np.arange(100) / 100)]))
    assert steps.max() == pytest.approx(3.01)


def test_a_sender_of_one_batch_a_second_has_no_gaps():
    clock = SampleClock()
    result = [stamp for second in range(10) for stamp in clock.stamp([STILL] * 50, second)[0]]
    assert np.diff(result) == pytest.approx(0.02, rel=0.01)


def test_a_reconnection_is_a_gap_however_quick_and_whatever_the_device_clock_says():
    clock = SampleClock()
    assert clock.stamp([STILL] * 2, 10.0, [500.0, 500.01])[0] == pytest.approx([0, 0.01])
    clock.interrupt()
    assert clock.stamp([STILL], 10.01, [0.0])[0][0] > MAX_GAP


def test_report_14_late_samples_are_stale_until_they_catch_up():
    clock, stale = SampleClock(), []
    for device_time, arrival in [(0, 50), (0.1, 50.1), (0.2, 57), (3, 57.1), (7.1, 57.2)]:
        clock.stamp([STILL], arrival, [device_time])
        stale.append(clock.stale)
    assert stale == [False, False, True, True, False]


def stale_seconds(clock, times, arrivals):
    return (
        sum(clock.stamp([STILL], a, [t]) and clock.stale for t, a in zip(times, arrivals, strict=True)) / 100
    )


def test_a_backlog_is_stale_on_a_new_connection_too():
    clock, times = SampleClock(), np.arange(1200) / 100
    assert stale_seconds(clock, times[:100], times[:100]) == 0
    clock.interrupt()
    assert stale_seconds(clock, times[100:], np.maximum(times[100:], 9)) == pytest.approx(6.5, abs=0.1)


@pytest.mark.parametrize(("reconnects", "doubted_for"), [(False, 10), (True, 1)])
def test_a_clock_that_paused_is_believed_again(reconnects, doubted_for):
    clock, times = SampleClock(), np.arange(2000) / 100
    stale_seconds(clock, times[:100], times[:100])
    if reconnects:
        clock.interrupt()
    assert stale_seconds(clock, times[100:], times[100:] + 60) == pytest.approx(doubted_for, abs=0.1)


@pytest.mark.parametrize("stated", [None, 100])
@pytest.mark.parametrize("silence", [0.15, 0.3])
def test_lost_samples_leave_a_hole_and_late_ones_do_not(stated, silence):
    times = np.arange(1000) / 100
    during = (times > 5) & (times < 5 + silence)
    lost = stamps(SampleClock(stated), times[~during])
    assert lost[:510] == pytest.approx(times[~during][:510], abs=0.015)
    late = stamps(SampleClock(stated), np.where(during, 5 + silence, times))
    assert (len(late), np.diff(late).max()) == (1000, pytest.approx(0.01, rel=0.1))


def test_long_bursts_are_no_holes():
    arrivals = np.ceil(np.arange(2000) / 25) / 4 + np.arange(2000) % 25 * 1e-9
    assert np.diff(stamps(SampleClock(100), np.sort(arrivals))).max() < 0.012


@pytest.mark.parametrize("silence", [0.12, 0.2, 0.3, 0.35, 0.4])
def test_lost_packets_of_a_sensor_with_no_clock_fire_nothing(silence):
    clock, pipeline, events = SampleClock(100), create_pipeline({"hits": {}}), []
    chance = np.random.default_rng(0)
    for t in np.arange(6600) / 100:
        if t < 1 or t % 6.2 >= silence:
            phase = 2 * np.pi * 1.1 * t
            sample = (0.8 * np.sin(phase), 0.5 * np.cos(phase), 1 + 0.3 * np.sin(2 * phase))
            events += pipeline.feed(*clock.stamp([sample], t + chance.uniform(0, 0.005)))
    assert [event for event in events if event.type != "motif"] == []


@pytest.mark.parametrize(("rate", "overrun"), [(2000, False), (3000, True)])
def test_a_sensor_too_fast_to_count_is_noticed(rate, overrun):
    stamps(clock := SampleClock(), np.arange(rate) / rate)
    assert clock.overrun == overrun
