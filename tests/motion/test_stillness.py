import numpy as np
import pytest

from tests.support.signals import events, swing


@pytest.mark.parametrize("pose", [(0, 0, 1), (0.7, -0.7, 0)])
@pytest.mark.parametrize(("hertz", "size"), [(2, 0.5), (0.5, 0.6)])
def test_rest_is_reported_once_in_any_pose_and_moving_off_within_100_ms(pose, hertz, size):
    times, values = swing(20, hertz, size, noise=0)
    values[600:1400] = pose
    values[1400:] += np.subtract(pose, (0, 0, 1))
    found = events(times, np.random.default_rng(0).normal(values, 0.015), "still", {"still": {}})
    assert [event.still for event in found] == [True, False]
    assert found[0].time == pytest.approx(6, abs=0.15) and 0 < found[1].detected_at - 14 <= 0.1


def test_a_sensor_that_returns_in_another_pose_has_not_moved():
    times = np.concatenate([np.arange(300), 500 + np.arange(300)]) / 100
    assert len(events(times, np.repeat([(0, 0, 1), (1, 0, 0)], 300, axis=0), "still", {"still": {}})) == 1


@pytest.mark.parametrize(
    ("pose", "pitch", "roll"), [((0, 0, 1), 0, 0), ((-0.5, 0, 0.866), 30, 0), ((0, 1, 0), 0, 90)]
)
def test_tilt_is_in_degrees(pose, pitch, roll):
    tilt = events(np.arange(100) / 100, [pose] * 100, "tilt", {"streams": {"tilt": 10}})
    assert (len(tilt), tilt[-1].pitch, tilt[-1].roll) == pytest.approx((10, pitch, roll), abs=0.1)
