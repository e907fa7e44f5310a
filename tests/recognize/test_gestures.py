import json

import numpy as np
import pytest

from segd import SegdError
from segd.offline.frames import frames_of
from segd.recognize.library import FILE, RATE, Library
from segd.recognize.teaching import confusions, trim
from segd.samples import Block
from segd.simulation import performance
from tests.support.gestures import FIGURES, draw, perform
from tests.support.signals import events


def library_of(**examples):
    library = Library()
    for name, shapes in examples.items():
        for seed, shape in enumerate(shapes):
            block, _ = perform([(shape, 1 + seed / 10, 1)], seed)
            library = library.with_example(name, trim(frames_of(block, RATE).values, name))
    return library


@pytest.fixture(params=[1, 3], ids=["one example", "three examples"])
def spot(request, tmp_path):
    library_of(**{name: [name] * request.param for name in ("flick", "jab", "arc")}).store(tmp_path)
    return lambda block: events(block.times, block.values, "gesture", {"gestures": {"library": tmp_path}})


def test_flicks_and_long_gestures_are_spotted_once_at_other_speeds_and_sizes(spot):
    ways = [(1, 1), (0.7, 1), (1.4, 1), (1, 0.6), (1, 1.6), (1.25, 1.3)]
    block, labels = perform([(name, *way) for way in ways for name in ("flick", "arc", "jab")], seed=9)
    found = spot(block)
    assert [event.name for event in found] == [label.name for label in labels]
    for event, label in zip(found, labels, strict=True):
        assert label.start < (event.time + event.end) / 2 < label.end
        assert event.detected_at - label.end < 0.5
        assert 0 < event.confidence <= 1


def test_anything_else_gives_nothing(spot):
    assert spot(perform([("other", 1, 1), ("flick", 1, -1), ("flick", 1, 0.1)])[0]) == []
    assert spot(performance(60)[0]) == []


def test_half_a_gesture_on_each_side_of_a_dropout_is_none(spot):
    block, ((start, end, _),) = perform([("arc", 1, 1)])
    assert spot(Block(block.times + (block.times > (start + end) / 2), block.values)) == []


def test_teaching_warns_of_gestures_that_are_too_alike():
    (warning,) = confusions(library_of(flick=["flick"], snap=["flick"] * 2, arc=["arc"], jab=["jab"]))
    assert warning.startswith("'flick' and 'snap' are too alike")


def test_stillness_is_trimmed_and_cannot_be_taught():
    assert 15 <= len(library_of(flick=["flick"]).gestures["flick"][0]) <= 25
    with pytest.raises(SegdError, match="hardly moves"):
        trim(np.random.default_rng(0).normal(0, 0.01, (50, 3)), "it")


def test_a_name_is_never_a_path(tmp_path):
    library_of(**{"../../é; =x": ["flick"]}).store(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == [FILE]
    assert list(Library.open(tmp_path).gestures) == ["../../é; =x"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "is damaged"),
        (lambda text: "", "is damaged"),
        (lambda text: json.dumps(json.loads(text) | {"gestures": {"a": [[[0, 0]]]}}), "is damaged"),
        (lambda text: json.dumps(json.loads(text) | {"version": 2, "more": 1}), "from a newer segd"),
    ],
)
def test_a_damaged_or_newer_library_is_refused_by_name(tmp_path, spoil, message):
    (tmp_path / FILE).write_text(spoil(library_of(flick=["flick"]).to_json()))
    with pytest.raises(SegdError, match=f"{FILE} .*{message}"):
        Library.open(tmp_path)


@pytest.fixture
def spot_figures(tmp_path):
    block, labels = draw(list(FIGURES) * 3)
    frames, library = frames_of(block, RATE), Library()
    for start, end, name in labels:
        library = library.with_example(name, trim(frames.between(start, end), name))
    library.store(tmp_path)
    assert confusions(library) == []
    return lambda block: events(block.times, block.values, "gesture", {"gestures": {"library": tmp_path}})


def test_a_stroke_inside_a_longer_figure_does_not_fire_and_alone_is_not_kept_waiting(spot_figures):
    block, labels = draw(list(FIGURES) * 5, seed=1)
    found = spot_figures(block)
    heard = [[e for e in found if start < (e.time + e.end) / 2 < end] for start, end, _ in labels]
    right = [
        (e[0], label) for e, label in zip(heard, labels, strict=True) if [x.name for x in e] == [label.name]
    ]
    assert len(right) >= 16 and len(found) <= 22
    assert np.median([event.detected_at - label.end for event, label in right]) < 0.5


def test_turning_a_resting_hand_is_no_stroke(spot_figures):
    times = np.arange(3000) / 100
    angle = np.sin(times**2 / 6) * (1 + np.sin(times)) * 0.6 * (times % 3 < 1.5)
    angle = np.convolve(angle, np.hanning(15) / 7, "same")
    assert spot_figures(Block(times, np.column_stack([np.sin(angle), 0 * angle, np.cos(angle)]))) == []
