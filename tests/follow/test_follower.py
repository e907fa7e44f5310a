import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import segd
from segd.follow.rehearsal import rehearse
from segd.offline.takes import take_of
from segd.recordings.labels import Label
from segd.samples import Block
from segd.simulation import PIECE_MARKS, performance, piece_take
from tests.support.pieces import fired, follow, states

(TIMES, VALUES, *_), MARKS = piece_take(9)
DUE = {mark.name: mark.start for mark in MARKS}
OTHER = performance(60)[0].values
BETWEEN = round(100 * (DUE["turn"] + 1))  # a sample soon after the second mark
A_RUN = ["waiting", "following", "finished", "waiting"]
FOUND_AGAIN = ["waiting", "following", "lost", "following", "finished", "waiting"]


def on_time(due, within=0.3):
    return [(name, pytest.approx(time, abs=within)) for name, time in due.items()]


def delayed(seconds):
    return {name: time + seconds * (100 * time > BETWEEN) for name, time in DUE.items()}


def rest(seconds, pose=(0, 0, 1)):
    return np.random.default_rng(0).normal(pose, 0.01, (100 * seconds, 3))


@pytest.mark.parametrize("stretch", [0.55, 1, 1.8])
def test_each_mark_fires_once_in_order_at_any_tempo(tmp_path, stretch):
    events = follow(tmp_path, VALUES, TIMES * stretch)
    assert fired(events) == on_time({name: time * stretch for name, time in DUE.items()}, 0.5)
    assert states(events) == A_RUN


@pytest.mark.parametrize("size", [0.6, 1.5])
def test_another_size_and_a_sensor_worn_askew_make_no_difference(tmp_path, size):
    pose = VALUES.mean(axis=0)
    values = Rotation.from_euler("x", 20, degrees=True).apply(pose + size * (VALUES - pose))
    assert fired(follow(tmp_path, values)) == on_time(DUE)


def test_it_waits_through_anything_else_and_follows_each_run(tmp_path):
    before = np.vstack([rest(30), OTHER, VALUES[1300:]])
    events = follow(tmp_path, np.vstack([before, VALUES, OTHER[:900], VALUES]))
    starts = len(before) / 100, (len(before) + len(VALUES) + 900) / 100
    assert fired(events) == [
        mark for start in starts for mark in on_time({n: t + start for n, t in DUE.items()})
    ]


def test_a_hold_of_any_length_keeps_the_place(tmp_path):
    hold = rest(200, VALUES[BETWEEN])
    events = follow(tmp_path, np.vstack([VALUES[:BETWEEN], hold, VALUES[BETWEEN:]]))
    assert (fired(events), states(events)) == (on_time(delayed(200)), A_RUN)


def test_it_is_lost_during_an_improvisation_and_finds_its_place_again(tmp_path):
    events = follow(tmp_path, np.vstack([VALUES[:BETWEEN], OTHER[:1000], VALUES[BETWEEN:]]))
    assert (fired(events), states(events)) == (on_time(delayed(10)), FOUND_AGAIN)


def test_after_a_dropout_a_mark_that_was_missed_stays_unfired(tmp_path):
    kept = np.abs(TIMES - DUE["leap"]) > 1.2
    events = follow(tmp_path, VALUES[kept], TIMES[kept])
    assert fired(events) == on_time({name: time for name, time in DUE.items() if name != "leap"})
    assert states(events) == FOUND_AGAIN


@pytest.mark.parametrize("catch_up", [False, True])
def test_marks_that_were_jumped_over_fire_only_if_asked(tmp_path, catch_up):
    values = np.vstack([VALUES[:600], VALUES[round(100 * DUE["leap"]) + 30 :]])
    names = [name for name, _ in fired(follow(tmp_path, values, catch_up=catch_up))]
    assert names == (list(PIECE_MARKS) if catch_up else ["rise", "fall", "bow"])


def test_a_passage_danced_twice_fires_once_and_a_new_run_from_the_top_fires_again(tmp_path):
    again = np.vstack([VALUES[: round(100 * DUE["fall"]) + 50], VALUES[1300:]])
    assert [name for name, _ in fired(follow(tmp_path, again))] == list(PIECE_MARKS)
    restarted = np.vstack([VALUES[: round(100 * DUE["fall"]) + 50], OTHER[:500], VALUES])
    assert [name for name, _ in fired(follow(tmp_path, restarted))] == [*list(PIECE_MARKS)[:4], *PIECE_MARKS]


@pytest.mark.parametrize("seconds", [3, 8, 30])
def test_a_rehearsed_stillness_is_counted_out_and_the_mark_at_its_end_waits_for_the_dancer(tmp_path, seconds):
    def with_rest(values, at, seconds):
        return np.vstack([values[:at], rest(seconds), values[at:]])

    (_, values, *_), marks = piece_take(1)
    at = round(100 * marks[1].start)
    values = with_rest(values, at, 8)
    marks = [Label(at / 100 + 2, 0, "breath"), Label(at / 100 + 8, 0, "go")]
    rehearse([take_of("take", Block(np.arange(len(values)) / 100, values), marks)]).save(
        tmp_path / "solo.json"
    )
    found = fired(follow(tmp_path, with_rest(VALUES, round(100 * DUE["turn"]), seconds)))
    assert found == on_time({"breath": DUE["turn"] + 2, "go": DUE["turn"] + seconds}, 0.6)


def test_approaches_and_progress_run_along_with_the_dancer(tmp_path):
    cue = {"on": "mark", "mark": "leap", "ahead": 1.0, "osc": {"address": "/lamp"}}
    events = follow(tmp_path, VALUES, more={"streams": {"progress": 5}, "osc": [{}], "cues": [cue]})
    approaches = [(event.name, event.detected_at) for event in events if event.type == "approach"]
    assert approaches == on_time({name: time - 1 for name, time in DUE.items()}, 0.4)
    progress = [event for event in events if event.type == "progress"]
    rehearsed = np.interp(
        [event.time for event in progress], list(DUE.values()), [m.start for m in piece_take(1)[1]]
    )
    inside = [DUE["rise"] < event.time < DUE["bow"] for event in progress]
    assert np.abs([event.position for event in progress] - rehearsed)[inside].max() < 0.5
    assert sum(inside) == pytest.approx(5 * (DUE["bow"] - DUE["rise"]), abs=2)


def test_several_pieces_wait_at_once_and_block_size_does_not_matter(tmp_path):
    backwards = Block(TIMES, VALUES[::-1].copy())
    rehearse([take_of("take", backwards, [Label(9, 9, "back")])]).save(tmp_path / "retro.json")
    follow(tmp_path, VALUES[:1])
    tables = {"pieces": {name: {"file": tmp_path / f"{name}.json"} for name in ("solo", "retro")}}
    values = np.vstack([backwards.values, VALUES])
    times, pipeline = np.arange(len(values)) / 100, segd.create_pipeline(tables)
    events = [
        event
        for block in Block(times, values).pieces(7)
        for event in pipeline.feed(block.times, block.values)
    ]
    assert events == segd.create_pipeline(tables).feed(times, values)
    assert [name for name, _ in fired(events)] == ["back", *PIECE_MARKS]
