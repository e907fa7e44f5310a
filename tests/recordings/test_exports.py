"""Files as real apps and loggers wrote them."""

import numpy as np
import pytest

from segd.errors import SegdError
from segd.recordings.options import ReadOptions
from segd.recordings.reader import open_recording
from segd.recordings.summary import Summary
from tests.support.parts import shared

WII = {"zero": (264, 266, 268.3), "scale": (1 / 52, 1 / 54, 1 / 51.7)}


@pytest.mark.parametrize(
    ("name", "options", "columns", "samples", "rate", "median_g"),
    [
        ("phyphox_with_g.csv", {}, (2, 3, 4), 1500, 100.3, 0.995),
        ("phyphox_linear.csv", {}, (2, 3, 4), 1500, 99.8, 0.83),
        ("phyphox_multisensor.csv", {}, (2, 3, 4), 1500, 49.7, 1.005),
        ("sensorlogger_accelerometer.csv", {}, (5, 4, 3), 1500, 99.5, 0.61),
        ("ios_semicolon.csv", {}, (4, 5, 6), 560, 20, 1),
        ("actigraph_timestamped.csv", {}, (2, 3, 4), 1500, 40, 1),
        ("xsens_dot.csv", {}, (7, 8, 9), 382, 60, 0.139),
        ("witmotion_binary.TXT", {}, (2, 3, 4), 1500, 20, 1),
        ("ximu.csv", {"rate": 256}, (5, 6, 7), 1500, 256, 0.97),
        ("arduino_nano33.csv", {"rate": 119}, (1, 2, 3), 1488, 119, 1.02),
        ("activpal3.csv", {"zero": 127, "scale": 1 / 64}, (2, 3, 4), 1500, 20, 1.13),
        ("mendoza_wii.wii", WII, (1, 2, 3), 1500, 100, 1),
    ],
)
def test_export(name, options, columns, samples, rate, median_g):
    path = shared(f"data/exports/{name}")
    if options:
        with pytest.raises(SegdError, match=f"--{next(iter(options))}"):
            open_recording(path)
    recording = open_recording(path, ReadOptions(**options))
    summary = Summary(recording.blocks(), recording.layout.clock.gap)
    assert tuple(column + 1 for column in recording.layout.axes.acceleration) == columns
    assert (summary.samples, summary.gaps, recording.skipped) == (samples, 0, 0)
    assert summary.rate == pytest.approx(rate, abs=0.1)
    assert summary.median_g == pytest.approx(median_g, rel=0.05)


@pytest.mark.parametrize("name", ["waving/user1", "locomotion/person101_HASC1001", "postures/user01_exp01"])
def test_a_clean_file_gives_exactly_its_numbers(name):
    path = shared(f"data/{name}.csv")
    block = open_recording(path).load()
    columns = [part for part in (block.times, block.values, block.gyro) if part is not None]
    assert (np.column_stack(columns) == np.loadtxt(path, delimiter=",", skiprows=1)).all()
