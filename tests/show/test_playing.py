"""Scenes, delays, levels, partners and faders."""

import tomllib

import numpy as np
import pytest

from segd import SegdError
from segd.config import load_config, parse_config
from segd.events import Approach, Energy, Hit, Novelty, Status, Still, Tilt
from segd.show.messages import MidiMessage, MqttMessage, OscMessage
from segd.show.sheet import CueSheet
from segd.show.show import Show

RIG = '[sensors.a]\ndriver = "simulated"\n[sensors.b]\ndriver = "simulated"\n[hits]\n[[osc]]\n[mqtt]\n'
RIG += '[show]\nscenes = ["intro", "storm"]\n'


def sheet(*tables):
    config = parse_config(tomllib.loads(RIG + "".join(table.replace("; ", "\n") + "\n" for table in tables)))
    return CueSheet(config.cues, config.mappings, config.show.scenes, "a", "main")


def showing(*tables):
    (show := Show()).load(sheet(*tables))
    return show


def cue(keys, address="/go"):
    return f'[[cues]]; {keys}; osc = {{ address = "{address}" }}'


def fader(keys=""):
    return f'[[mappings]]; from = "energy"; osc = {{ address = "/level" }}; {keys}'


def addresses(messages):
    return [message.address for message in messages if isinstance(message, OscMessage)]


def levels(messages):
    return [message.arguments[0] for message in messages if isinstance(message, OscMessage)]


def hit(show, now, sensor="a"):
    return addresses(show.take(Hit(sensor, now, now, 1.0), now).messages)


def energies(show, values, start=0.0, rate=30, sensor="a"):
    times = start + np.arange(len(values)) / rate
    return [
        m for t, v in zip(times, values, strict=True) for m in show.take(Energy(sensor, t, t, v), t).messages
    ]


def test_cues_belong_to_scenes_and_a_scene_sends_on_entry_but_not_on_resuming():
    cues = sheet(
        cue('on = "hit"; scenes = ["intro"]', "/calm"), cue('on = "hit"'), cue('on = "scene"', "/{name}")
    )
    show = Show()
    assert addresses(show.load(cues)) == ["/intro"]
    assert hit(show, 1) == ["/calm", "/go"]
    assert (addresses(show.go_to_scene("storm", 2)), show.go_to_scene("storm", 2)) == (["/storm"], [])
    (resumed := Show()).resume(show.state(3), 3)
    assert (resumed.load(cues), resumed.scene, hit(resumed, 4)) == ([], "storm", ["/go"])
    with pytest.raises(SegdError, match="did you mean 'storm'"):
        show.go_to_scene("strom", 5)


@pytest.mark.parametrize(
    "cancel", [lambda show: show.mute("a"), Show.mute, lambda show: show.go_to_scene("storm", 5)]
)
def test_a_delay_outlives_a_reload_and_is_cancelled_without_skipping_a_step(cancel):
    table = '[[cues]]; on = "hit"; delay = 2; steps = [{osc.address = "/1"}, {osc.address = "/2"}]'
    show = showing(table)
    assert (hit(show, 1), show.next_due, show.tick(2.9)) == ([], 3, [])
    show.load(sheet(cue('on = "button"'), table))
    assert addresses(show.tick(3)) == ["/1"]
    hit(show, 4)
    cancel(show)
    assert (show.next_due, show.next_steps()) == (None, {"2": 2})


def test_a_level_fires_once_for_each_real_crossing():
    show = showing(
        cue('on = "energy"; above = 1.0; hysteresis = 0.2'), cue('on = "tilt.roll"; below = -30', "/left")
    )
    assert len(addresses(energies(show, [1.5, 1.4]))) == 0  # it was above from the start
    assert len(addresses(energies(show, [0.5, 1.1, 0.95, 1.05, 0.9, 1.2, 0.7, 1.3]))) == 2
    energies(show, [0.1])
    show.mute()
    energies(show, [2.0])
    show.unmute("ab", "ab", 0)
    assert addresses(energies(show, [2.0], 1)) == []
    rolls = [addresses(show.take(Tilt("a", 5, 5, 0, roll), 5).messages) for roll in (0, -31, -29, -35)]
    assert rolls == [[], ["/left"], [], []]


def test_a_cue_for_two_fires_once_when_both_move_together():
    show = showing(cue('on = "hit"; together = ["a", "b"]; within = 0.3'))
    moves = [(1, "a"), (1.1, "a"), (2, "b"), (2.2, "a"), (2.3, "b"), (5, "a")]
    assert [len(hit(show, *move)) for move in moves] == [0, 0, 0, 1, 0, 0]


def test_a_fader_clamps_curves_and_gives_whole_numbers():
    show = showing(fader("range = [1, 3]; to = [0, 200]; curve = 2"))
    sent = levels(energies(show, [0, 2, 3, 9]))
    assert (sent, set(map(type, sent))) == ([0, 50, 200], {int})
    assert levels(energies(showing(fader("to = [1.0, 0.0]")), [0.25])) == [0.75]
    assert levels(energies(showing(fader()), [0.5], sensor="b")) == []


def test_a_fader_is_smooth_keeps_its_rate_and_is_quiet_while_its_value_stands():
    rising = levels(energies(showing(fader("smooth = 0.2")), [0] + [1] * 90))
    assert rising == sorted(rising) and rising[6] == pytest.approx(0.63, abs=0.01) and rising[-1] == 1
    assert len(levels(energies(showing(fader("rate = 10")), np.linspace(0, 1, 200), rate=100))) <= 21
    trembling = np.random.default_rng(0).normal(0.5, 0.0005, 300)
    for keys in ("", "to = [0, 255]"):
        assert len(levels(energies(showing(fader(keys)), trembling))) == 1


@pytest.mark.parametrize(
    "end",
    [
        Show.mute,
        Show.close,
        lambda show: show.take(Status("a", 1, 1, "lost", ""), 1).messages,
        lambda show: show.go_to_scene("storm", 1),
        lambda show: show.load(sheet()),
    ],
)
def test_a_fader_goes_to_rest_once(end):
    table = fader('to = [0, 255]; rest = 7; scenes = "intro"')
    energies(show := showing(table), [0.5])
    assert show.load(sheet(fader('sensor = "b"'), table)) == []
    assert (levels(end(show)), levels(show.mute())) == ([7], [])


def test_midi_and_mqtt_say_the_same_in_their_own_ways():
    midi = '[{note = 60, velocity = "{strength}", channel = 2}, {controller = 7}, {program = 3}, '
    midi += '{msc = "go", cue = 12.5, list = 1}]'
    show = showing(
        f'[[cues]]; on = "hit"; midi = {midi}',
        '[[mappings]]; from = "energy"; midi = { bend = true }; mqtt = { topic = "bend" }',
    )
    assert show.take(Hit("a", 1, 1, 0.5), 1).messages[:-1] == [
        MidiMessage(b"\x91\x3c\x40", 0.1, "a"),
        MidiMessage(b"\xb0\x07\x7f"),
        MidiMessage(b"\xc0\x03"),
        MidiMessage(b"\xf0\x7f\x7f\x02\x7f\x0112.5\x001\xf7"),
    ]
    assert energies(show, [1])[:2] == [MqttMessage("bend", "8191"), MidiMessage(b"\xe0\x7f\x7f")]


@pytest.mark.parametrize(
    ("table", "line", "cause"),
    [
        (cue('on = "hit"; scenes = ["strom"]'), 3, "did you mean 'storm'"),
        (cue('on = "tilt"; above = 3'), 1, "choose from tilt.pitch, tilt.roll"),
        (cue('on = "hit"; together = ["a", "c"]'), 3, "unknown sensor 'c'"),
        (cue('on = "beat"'), 1, "add [beat]"),
        ('[[cues]]; on = "hit"; midi = { note = 200 }', 3, "less than or equal to 127"),
        ('[[cues]]; on = "hit"; midi = { program = 2, length = 1 }', 3, "length does not go with program"),
        (fader("smoth = 1"), 4, "did you mean 'smooth'"),
        (fader("to = [0, 255]; midi = { controller = 1 }"), 4, "takes 0 to 127"),
        ('[[mappings]]; from = "enrgy"; osc.address = "/a"', 1, "did you mean 'energy'"),
        ("[midi]; clock = true", 2, "add [beat]"),
        ("[beat]; range = [140, 90]", 2, "the slowest and the fastest"),
    ],
)
def test_a_mistake_is_refused_with_its_line(tmp_path, table, line, cause):
    (path := tmp_path / "config.toml").write_text(RIG + table.replace("; ", "\n"))
    with pytest.raises(SegdError) as refusal:
        load_config(path)
    assert f"line {RIG.count(chr(10)) + line}: " in str(refusal.value) and cause in str(refusal.value)


def test_a_waiting_cue_that_a_reload_removes_fires_no_other():
    other = cue('on = "hit"; sensor = "b"', "/blackout")
    hit(show := showing(cue('on = "hit"; sensor = "a"; delay = 5', "/fog"), other), 1)
    show.load(sheet(other, cue('on = "button"')))
    assert show.tick(9) == []


def test_after_a_crash_a_later_rest_is_news_and_an_approach_is_not_repeated():
    show, near = showing(), Approach("a", 1, 1, "leap", "solo", 1.0, 10.0)
    for event in (Still("a", 1, 2, True), near):
        show.take(event, 2)
    (resumed := Show()).resume(show.state(3), 3)
    later = Still("a", 60, 61, True)
    assert (resumed.take(near, 5).messages, resumed.take(later, 70).messages) == ([], [later])


def test_each_detector_has_its_own_side_of_a_level():
    show = showing(cue('on = "novelty"; above = 1'))
    readings = [Novelty("a", 1, 1, *each, 1.0) for each in [("x", 0.0), *[("y", 0.0), ("x", 2.0)] * 3]]
    assert sum(len(addresses(show.take(reading, 1).messages)) for reading in readings) == 1


def test_a_reload_from_whole_numbers_to_fractions_takes_effect():
    energies(show := showing(fader("to = [0, 1]")), [0.3])
    show.load(sheet(fader("to = [0.0, 1.0]")))
    assert levels(energies(show, [0.3], 1)) == [0.3]
