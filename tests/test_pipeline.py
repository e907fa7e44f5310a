import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import segd
from segd.simulation import performance
from tests.support.signals import events, swing

(TIMES, VALUES, *_), MOVES = performance(30)
EVERYTHING = {"hits": {}, "streams": {"accel": 30, "energy": 10, "novelty": 10, "stats": 1}}


def test_nonsense_is_dropped_and_counted():
    values = VALUES.copy()
    values[100::200], values[150::200, 1], values[170::200, 2] = np.nan, np.inf, 1e6
    pipeline = segd.create_pipeline()
    found = [event.time for event in pipeline.feed(TIMES, values) if event.type == "boundary"]
    assert found == pytest.approx([move.start for move in MOVES[1:]], abs=0.3)
    assert pipeline.rejected == np.count_nonzero(~(np.abs(values) < 100).all(axis=1))


@given(
    st.lists(st.tuples(st.floats() | st.floats(0, 2), *[st.floats(-9, 9) | st.floats()] * 3), max_size=300)
)
def test_any_numbers_give_only_events_that_can_be_sent(rows):
    pipeline = segd.create_pipeline(EVERYTHING)
    for event in pipeline.feed([row[0] for row in rows], [row[1:] for row in rows]):
        assert json.loads(event.to_json())["time"] >= 0
    assert pipeline.accepted + pipeline.rejected == len(rows)


def test_detectors_side_by_side_give_what_each_gives_alone():
    tables = {"fine": {}, "coarse": {"min_segment": 10}, "paper": {"method": "foote-classic"}}
    together = events(TIMES, VALUES, config={"detectors": tables})
    for name, table in tables.items():
        alone = [event.time for event in events(TIMES, VALUES, **table)]
        assert alone
        assert [event.time for event in together if event.detector == name] == alone


def test_no_kind_of_event_depends_on_block_size():
    pipeline = segd.create_pipeline(EVERYTHING)
    one_by_one = [
        e for t, row in zip(TIMES.tolist(), VALUES.tolist(), strict=True) for e in pipeline.feed([t], [row])
    ]
    assert one_by_one == segd.create_pipeline(EVERYTHING).feed(TIMES, VALUES)
    assert {event.type for event in one_by_one} >= {
        "boundary",
        "motif",
        "accel",
        "energy",
        "novelty",
        "stats",
    }


def test_streams_keep_their_rate_and_say_what_they_should():
    times, values = swing(10, 2, size=1)
    accel, energy = (events(times, values, kind, EVERYTHING) for kind in ("accel", "energy"))
    assert (len(accel), len(energy)) == (300, 100)
    assert accel[-1].z == pytest.approx(1, abs=0.05)
    assert energy[-1].value == pytest.approx(0.71, abs=0.08)


def test_stats_are_the_mean_and_deviation_of_segment_lengths():
    lengths = [event.duration for event in events(TIMES, VALUES)]
    last = events(TIMES, VALUES, "stats", EVERYTHING)[-1]
    assert (last.mean, last.deviation, last.count) == pytest.approx(
        (np.mean(lengths), np.std(lengths), len(lengths))
    )


def test_times_and_samples_must_pair_up():
    with pytest.raises(segd.SegdError, match="one time a sample"):
        segd.create_pipeline().feed([0.0], [])


@pytest.mark.parametrize(
    ("stamp", "row"), [(0.0, (1, 2)), (0.0, 1.0), (0.0, ("a", "b", "c")), (None, (0, 0, 1))]
)
def test_a_sample_of_the_wrong_shape_is_explained(stamp, row):
    with pytest.raises(segd.SegdError, match="rows of x, y and z"):
        segd.create_pipeline().feed([stamp], [row])


def test_a_pipeline_is_for_the_first_sensor_unless_another_is_named():
    config = {"sensors": {"hand": {"driver": "simulated"}}}
    assert segd.create_pipeline(config).sensor == "hand"
    with pytest.raises(segd.SegdError, match="did you mean 'hand'"):
        segd.create_pipeline(config, "hnad")
