"""The two promises: what a release offered keeps working, and what it stored opens with the same meaning.

Each folder here was written by the release that it is named after. Nothing in one is ever edited.
"""

import asyncio
import json
import shutil
import socket
import urllib.request
from pathlib import Path

import aiohttp
import pytest

from segd.config import load_config
from segd.recordings.labels import read_labels
from tests.released.surface import surface
from tests.support.daemon import Running, segd, segment
from tests.support.mosquitto import Subscriber
from tests.support.parts import free_port, wait_for
from tests.support.rig import send_osc

RELEASES = [path.parent for path in sorted(Path(__file__).parent.glob("*/surface.txt"))]


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "show")


def meaning(release, of):
    return json.loads((release / "meaning.json").read_text(encoding="utf-8"))[of]


def lacking(old, new, where=""):
    """What `old` says and `new` does not. New keys are welcome, and so are new words in a list of words."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [gap for key in old for gap in lacking(old[key], new.get(key, KeyError), f"{where}.{key}")]
    if isinstance(old, list) and isinstance(new, list):
        if old and all(isinstance(word, str) for word in old):
            return [f"{where}: {word}" for word in old if word not in new]
        if len(old) == len(new):
            return [gap for pair in zip(old, new, strict=True) for gap in lacking(*pair, where)]
    return [] if old == new else [f"{where}: {old!r} became {new!r}"]


def test_every_released_flag_command_key_event_and_python_name_is_still_there(release):
    assert set((release / "surface.txt").read_text(encoding="utf-8").splitlines()) - set(surface()) == set()


def test_a_released_configuration_recording_and_labels_mean_the_same(release):
    text = load_config(release / "config.toml").model_dump_json(serialize_as_any=True)
    beside = json.dumps(str(release / "x"))[1:-2]
    assert lacking(meaning(release, "config"), json.loads(text.replace(beside, ""))) == []
    summary = json.loads(segd("inspect", "--format", "json", release / "dance.csv").stdout)
    assert lacking(meaning(release, "recording"), summary) == []
    assert [list(label) for label in read_labels(release / "dance.labels.csv")] == meaning(release, "labels")


def test_a_released_library_motif_file_and_model_name_the_same_movements(release):
    def what(event):
        return [event.get(key) for key in ("type", "detector", "name", "motif", "button", "pressed")]

    found = segment("--config", release / "config.toml", release / "dance.csv")
    for old in map(json.loads, (release / "events.jsonl").read_text(encoding="utf-8").splitlines()):
        assert any(what(new) == what(old) and abs(new["time"] - old["time"]) <= 0.3 for new in found), old


def test_the_released_addresses_topics_and_routes_still_answer(release, patch, broker):
    control, console = free_port(socket.SOCK_DGRAM), free_port()
    text = (release / "config.toml").read_text(encoding="utf-8")
    for usual, port in ((9000, patch.port), (1883, broker.port), (9001, control), (8642, console)):
        text = text.replace(f"port = {usual}", f"port = {port}")
    arguments = {
        "status": [str],
        "boundary": [str, float, float, float],
        "hit": [float],
        "button": [str, int],
        "motif": [int, int],
        "gesture": [str, float],
        "activity": [str, float],
        "accel": [float, float, float],
        "energy": [float],
        "novelty": [str, float, float],
        "stats": [str, float, float, int],
    }
    with Subscriber(broker.port) as desk, Running(release, text) as daemon:
        for kind, types in arguments.items():
            heard = wait_for(lambda kind=kind: patch.on(f"/segd/dancer/{kind}"))
            assert list(map(type, heard[0])) == types, kind
            published = wait_for(lambda kind=kind: desk.on(f"segd/dancer/{kind}"))
            assert json.loads(published[0])["type"] == kind
        assert wait_for(lambda: patch.on("/segd/heartbeat"))[0] == [1]
        assert wait_for(lambda: patch.on("/cue/2/start")) == patch.on("/cue/1/start") == [[]]
        assert patch.on("/motif/opening")[0] == [1, 1, 0.5, "go"]
        assert (desk.on("wled/all/api")[0], desk.on("segd/status")) == ('{"ps": 1}', ["online"])

        send_osc(control, "/segd/control/mute")
        wait_for(lambda: daemon.command("status")["muted"])
        desk.publish("segd/control/unmute", "{}")
        reply = json.loads(wait_for(lambda: desk.on("segd/reply"))[0])
        assert (reply["command"], reply["ok"]) == ("unmute", True)

        site, web = f"127.0.0.1:{console}", urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for method, route, body, status in (
            ("GET", "/", None, 200),
            ("GET", "/static/main.js", None, 200),
            ("GET", "/sign-in", None, 200),
            ("POST", "/sign-in", b"token=none", 200),
            ("PUT", "/recordings/new.csv", (release / "dance.csv").read_bytes(), 201),
        ):
            with web.open(urllib.request.Request(f"http://{site}{route}", body, method=method)) as answer:
                assert answer.status == status, route
        assert asyncio.run(ask_the_console(site))["ok"]


async def ask_the_console(site):
    async with aiohttp.ClientSession() as session, session.ws_connect(f"http://{site}/ws") as link:
        await link.send_json({"id": 1, "command": "status"})
        while (message := await link.receive_json())["type"] != "reply":
            pass
        return message
