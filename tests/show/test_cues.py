import json
from urllib.parse import parse_qs

import pytest
from hypothesis import given
from hypothesis import strategies as st

from segd.events import Activity, Boundary, Button, Gesture, Motif, Status
from segd.settings import validate
from segd.show.cues import Cue
from segd.show.sheet import CueSheet
from segd.show.show import Show

GO = {"address": "/go"}
BOUNDARY = Boundary("hand", 4.0, 4.5, "main", 0.6, 4.0)
WAVE = Gesture("hand", 1.0, 2.0, "wave", 0.8, 1.9)
SPIN = Motif("hand", 1.0, 2.0, 3, False, "spin")


def cues(**table):
    (show := Show()).load(CueSheet([validate(Cue, table)]))
    return show


def fired(show, event=BOUNDARY, now=0.0):
    return [message for message in show.take(event, now).messages if message is not event]


@pytest.mark.parametrize(
    ("event", "key", "right", "wrong"),
    [
        (BOUNDARY, "sensor", "hand", "foot"),
        (BOUNDARY, "detector", "main", "slow"),
        (BOUNDARY, "min_strength", 0.6, 0.7),
        (WAVE, "gesture", "wave", "punch"),
        (WAVE, "min_strength", 0.7, 0.9),
        (SPIN, "motif", 3, 2),
        (SPIN, "motif", "spin", "sway"),
        (SPIN, "corrected", False, True),
        (SPIN, "new", False, True),
        (Activity("hand", 1.0, 2.0, "walk", 0.9), "activity", "walk", "run"),
        (Button("hand", 1.0, 1.0, "a", True), "button", "A", "b"),
        (Button("hand", 1.0, 1.0, "a", False), "pressed", False, True),
        (Status("hand", 1.0, 1.0, "lost", ""), "state", "lost", "streaming"),
    ],
)
def test_each_filter(event, key, right, wrong):
    matching = cues(on=event.type, osc=GO, **{key: right})
    assert fired(matching, event) == [(None, "/go", [])]
    assert matching.sheet.cues[0].matches(matching.sheet.cues[0].example("hand", "main"))
    assert fired(cues(on=event.type, osc=GO, **{key: wrong}), event) == []


def test_a_release_fires_nothing_unless_asked():
    assert fired(cues(on="button", osc=GO), Button("hand", 1.0, 1.0, "a", False)) == []


def test_arguments_are_exactly_those_listed_and_fields_keep_their_type():
    osc = {"address": "/{sensor}", "args": [1, 2.0, "{strength}", "at {lag}", "{{lag}}"], "target": "desk"}
    assert fired(cues(on="boundary", osc=osc)) == [("desk", "/hand", [1, 2.0, 0.6, "at 0.5", "{lag}"])]


@given(st.text())
def test_a_name_stays_text_everywhere(name):
    mqtt = [
        {"topic": "a/{name}/b", "payload": '{"bare": {name}, "in": "<{name}>", "n": {"c": {confidence}}}'},
        {"topic": "a", "payload": "n={name}&x=1", "format": "url"},
    ]
    cue = cues(on="gesture", osc={"address": "/cue/{name}/go"}, mqtt=mqtt)
    osc, as_json, as_url = fired(cue, Gesture("hand", 1.0, 2.0, name, 0.5, 1.9))
    assert json.loads(as_json.payload) == {"bare": name, "in": f"<{name}>", "n": {"c": 0.5}}
    assert parse_qs(as_url.payload, keep_blank_values=True) == {"n": [name], "x": ["1"]}
    assert (osc.address.count("/"), as_json.topic.count("/")) == (3, 2)
    assert not set(osc.address + as_json.topic) & set("+#*?[]{}, \0")


def test_a_cooldown():
    cue = cues(on="boundary", osc=GO, cooldown=2)
    assert [len(fired(cue, now=now)) for now in (0, 1.9, 2, 3)] == [1, 0, 1, 0]
