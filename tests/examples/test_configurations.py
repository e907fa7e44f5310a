"""Each shipped configuration, in the real daemon, sends exactly what its rig expects."""

import re

import pytest

from segd.config import load_config
from tests.support.daemon import OscListener, Running
from tests.support.mosquitto import Subscriber
from tests.support.parts import ROOT, wait_for

EXAMPLES = ROOT / "examples"
OSC_SPEED = 150
MQTT_SPEED = 25  # a daemon with no time to spare drops MQTT messages that have waited


def hurried(name, port, speed):
    """The file with the test's port, a faster dancer, and so no cooldown."""
    text = (EXAMPLES / name).read_text().replace('"simulated"', f'"simulated"\nspeed = {speed}')
    return re.sub(r"(?m)^cooldown = \d+", "", re.sub(r"(?m)^port = \d+", f"port = {port}", text))


def perform(folder, text, expect, heard, boundaries=2):
    """Compare what the rig `heard` with what `expect` makes of the events that a second listener saw."""
    with OscListener() as witness:
        text += f'\n[[osc]]\nport = {witness.port}\nevents = ["boundary", "motif"]\n'

        def events():
            return [(a.rpartition("/")[2], v[0]) for a, v in witness.messages if a.startswith("/segd/")]

        with Running(folder, text):
            wait_for(
                lambda: len(witness.on("/segd/dancer/boundary")) >= boundaries and ("motif", 2) in events()
            )
            expected = list(expect(events()))
            wait_for(lambda: len(heard()) >= len(expected))
    assert heard()[: len(expected)] == expected


def rig_messages(subscriber):
    return [(topic, text) for topic, text in subscriber.messages if not topic.startswith("segd/")]


def numbered(events):
    """Give each boundary its number, from 0, in place of its detector."""
    boundaries = iter(range(len(events)))
    return [(kind, next(boundaries) if kind == "boundary" else value) for kind, value in events]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.name)
def test_as_shipped_it_needs_no_sensor_and_stays_on_this_computer(path):
    config = load_config(path)
    assert [source.driver for source in config.sensors.values()] == ["simulated"]
    assert {target.host for target in (*config.osc, config.mqtt) if target} <= {"127.0.0.1"}
    assert f"({path.name})" in (EXAMPLES / "README.md").read_text()


def test_wled(tmp_path, broker):
    def expect(events):
        for kind, number in numbered(events):
            if kind == "boundary":
                colour = ("[255,0,0]", "[0,0,255]")[number % 2]
                yield "wled/front/api", '{"tt":0,"seg":[{"col":[' + colour + "]}]}"
            else:
                yield "wled/back/api", f'{{"ps":{number}}}'

    with Subscriber(broker.port) as strips:
        perform(tmp_path, hurried("wled.toml", broker.port, MQTT_SPEED), expect, lambda: rig_messages(strips))


def test_zigbee2mqtt(tmp_path, broker):
    def expect(events):
        for kind, number in numbered(events):
            if kind == "boundary":
                colour = ("#FF8000", "#0040FF")[number % 2]
                yield "zigbee2mqtt/lamp/set", '{"state":"ON","color":{"hex":"' + colour + '"},"transition":0}'
            elif number == 2:
                yield "zigbee2mqtt/stage/set", '{"scene_recall":1}'

    with Subscriber(broker.port) as lamps:
        perform(
            tmp_path,
            hurried("zigbee2mqtt.toml", broker.port, MQTT_SPEED),
            expect,
            lambda: rig_messages(lamps),
        )


def test_qlab(tmp_path, patch):
    def expect(events):
        return [("/go" if kind == "boundary" else f"/cue/m{number}/start", []) for kind, number in events]

    perform(tmp_path, hurried("qlab.toml", patch.port, OSC_SPEED), expect, lambda: patch.messages)


def test_eos(tmp_path, patch):
    def expect(events):
        for kind, number in numbered(events):
            if kind == "boundary" and number < 3:
                yield f"/eos/cue/1/{number + 1}/fire", []
            elif (kind, number) == ("motif", 2):
                yield "/eos/macro/fire", [5]

    perform(tmp_path, hurried("eos.toml", patch.port, OSC_SPEED), expect, lambda: patch.messages, 5)
    assert {type(value) for values in patch.on("/eos/macro/fire") for value in values} == {int}
