import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from segd.timing.timeline import Timeline


def placed(stamps):
    timeline = Timeline()
    return [(time, timeline.fresh) for stamp in stamps if (time := timeline.place(stamp)) is not None]


def test_even_stamps_are_kept_and_counted_from_the_first():
    assert [time for time, _ in placed(50 + np.arange(200) / 100)] == pytest.approx(np.arange(200) / 100)


@pytest.mark.parametrize(
    "stamps",
    [
        pytest.param([k // 3 * 0.06 + k % 3 * 0.002 for k in range(600)], id="report 1: bursts"),
        pytest.param([k // 3 * 0.06 for k in range(600)], id="report 2: three to a stamp"),
        pytest.param([k // 50 for k in range(600)], id="whole seconds"),
    ],
)
def test_bunched_stamps_are_spread_evenly(stamps):
    times, fresh = zip(*placed(stamps)[150:], strict=True)
    assert np.median(np.diff(times)) == pytest.approx(0.02, rel=0.1)
    assert min(np.diff(times)) > 0.015
    assert not any(fresh)


def test_a_short_hole_is_bridged_and_counted():
    timeline = Timeline()
    for stamp in [*np.arange(100) / 100, *np.arange(110, 200) / 100]:
        timeline.place(stamp)
    assert (timeline.fresh, timeline.missing, timeline.now) == (False, 10, 1.99)


@pytest.mark.parametrize("jump", [5, -500])
def test_a_long_hole_or_a_clock_set_back_starts_afresh(jump):
    result = placed([*np.arange(100) / 100, *(jump + np.arange(100) / 100)])
    assert sum(fresh for _, fresh in result) == 2
    assert min(np.diff([time for time, _ in result])) > 0


def test_one_corrupt_stamp_does_not_move_the_clock():
    stamps = np.arange(100) / 100
    stamps[50] = 1e9
    assert placed(stamps)[-1] == (0.99, False)


@given(st.lists(st.floats(-1e6, 1e6) | st.floats(0, 1), max_size=200))
def test_time_only_moves_forwards(stamps):
    times = [time for time, _ in placed(stamps)]
    assert times == sorted(set(times))
