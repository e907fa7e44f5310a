import numpy as np
import pytest

import segd
from segd.recognize.distances import DISTANCES
from segd.recognize.motifs import MotifSettings, MotifTracker
from segd.recognize.repertoire import EXAMPLES, MAX_MOTIFS, KeptMotifs, Repertoire
from segd.simulation import performance
from tests.support.signals import events, swing


def shown(found, moves):
    """The motif on show three seconds into each move."""
    return [[event for event in found if event.detected_at <= move.start + 3][-1] for move in moves]


def test_each_move_keeps_one_number_and_is_new_once():
    block, moves = performance(120)
    numbers = {}
    for move, event in zip(moves, shown(events(*block[:2], "motif"), moves), strict=True):
        assert event.new == (move.name not in numbers)
        assert event.motif == numbers.setdefault(move.name, len(numbers) + 1)
        assert event.time == pytest.approx(move.start, abs=0.4)
    assert len(numbers) == 5


def test_a_motif_that_proves_wrong_is_corrected():
    times, values = swing(16, 2, rate=25)
    values[times > 9.3, 1] += 2 * np.sin(2 * np.pi * 3 * times[times > 9.3])
    tracker, found = MotifTracker("hand", MotifSettings()), []
    for time, frame in zip(times, values.tolist(), strict=True):
        if time == 8.4:
            tracker.boundary(8)
        found += tracker.push(time, frame, time)
    assert [(e.time, e.motif, e.new, e.corrected) for e in found[1:]] == [
        (8, 1, False, False),
        (8, 2, True, True),
    ]


def test_the_return_from_a_dropout_announces_nothing():
    times, values = swing(20)
    times[1000:] += 5
    values[1000:] = (1, 0, 0)
    assert [event.time for event in events(times, values, "motif")] == [0]


def test_levenshtein_can_be_chosen():
    found = events(*performance(60)[0][:2], "motif", {"motifs": {"distance": "levenshtein"}})
    assert len({event.motif for event in found}) > 1
    assert not all(event.new for event in found)


def test_a_rehearsals_motifs_keep_their_numbers_and_names_in_the_show(tmp_path):
    config, (block, moves) = {"motifs": {"file": tmp_path / "motifs.json"}}, performance(90)
    rehearsal = segd.create_pipeline(config)
    heard = shown([e for e in rehearsal.play([block]) if e.type == "motif"], moves)
    numbers = {move.name: event.motif for move, event in zip(moves, heard, strict=True)}
    KeptMotifs.update(
        tmp_path / "motifs.json", {"sensor": rehearsal.recognizers[0].keep({numbers["shake"]: "Storm"})}
    )

    block, moves = performance(40, seed=5)
    show = shown(events(*block[:2], "motif", config), moves)
    assert [(e.motif, e.name) for e in show] == [
        (numbers[m.name], "Storm" * (m.name == "shake")) for m in moves
    ]


def test_memory_is_bounded_and_kept_motifs_stay():
    repertoire, chance = Repertoire(DISTANCES["covariance"], []), np.random.default_rng(0)
    for _ in range(10):
        repertoire.learn(1, chance.normal(size=(500, 3)))
    repertoire.keep()
    for _ in range(100):
        repertoire.learn(repertoire.next_number, chance.normal(size=(20, 3)))
    assert list(repertoire.entries) == [1, *range(103 - MAX_MOTIFS, 102)]
    assert len(repertoire.entries[1].examples) == EXAMPLES


def test_the_settled_motif_is_the_last_word_on_each_movement():
    (times, values, *_), moves = performance(60)
    events = segd.create_pipeline({"motifs": {"settled": True}}).feed(times, values)
    shown = {event.time: event.motif for event in events if event.type == "motif"}
    assert [(event.time, event.motif) for event in events if event.type == "settled_motif"] == list(
        shown.items()
    )
    assert len(shown) == len(moves)
