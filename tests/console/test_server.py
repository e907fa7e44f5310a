import asyncio
import mimetypes
import socket

import aiohttp
import pytest

from segd.config import ConsoleSettings
from segd.console import browser, server
from segd.console.sliders import sliders_by_method
from segd.detect import METHODS, detector_settings
from segd.errors import SegdError
from tests.support.parts import until


async def test_files_have_their_types_and_a_strict_policy(serve, monkeypatch):
    monkeypatch.setitem(mimetypes.types_map, ".js", "text/plain")  # as on some Windows machines
    served = await serve()
    async with served.http.get("/static/main.js") as response:
        assert response.content_type == "text/javascript"
        policy = response.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "unsafe" not in policy
    async with served.http.get("/static/..%2Fserver.py") as response:
        assert response.status == 404


async def test_a_busy_port_is_named(serve):
    served = await serve()
    with pytest.raises(SegdError, match=f"port {served.port} for the console is in use"):
        await server.Console(ConsoleSettings(port=served.port), served.daemon).start()


async def test_it_watches_only_while_a_browser_is_attached(serve):
    served = await serve("speed = 10")
    daemon, pipeline = served.daemon, served.daemon.sensors["dancer"].pipeline
    assert not daemon.observers and not pipeline.watch
    client = await served.attach()
    assert (await client.ask(command="mute"))["message"] == "muted everything"
    batch = await client.hear(
        "batch", lambda b: any(e["type"] == "boundary" and e["muted"] for e in b["events"])
    )
    assert batch["events"][0]["sensor"] == "dancer"
    (track,) = (await client.hear("batch", lambda batch: batch["tracks"]))["tracks"]
    _, _, threshold, *values = track["frames"][0]
    assert (track["detector"], threshold, len(values)) == ("main", 1.0, 3 + 12)
    await client.socket.close()
    await until(lambda: not daemon.observers and not pipeline.watch)


async def test_it_follows_a_sensor_that_a_reload_replaces(serve):
    served = await serve()
    client = await served.attach()
    served.daemon.path.write_text(served.daemon.path.read_text().replace("dancer", "other"))
    assert (await client.ask(command="reload"))["ok"]
    await client.hear("batch", lambda batch: any(track["sensor"] == "other" for track in batch["tracks"]))


async def test_bad_requests_are_refused_and_the_next_is_served(serve):
    client = await (await serve()).attach()
    for text in ("", "[]", "[" * 50_000, '{"id": "x"}', '{"id": 1, "comand": "mute"}'):
        await client.socket.send_str(text)
        assert "send JSON" in (await client.hear("reply"))["message"]
    assert "did you mean 'mute'" in (await client.ask(command="mutes"))["message"]
    assert "did you mean 'tune'" in (await client.review("tunes"))["message"]
    assert "by name" in (await client.ask(review="open", arguments=[1]))["message"]
    assert (await client.ask(command="status"))["ok"]


async def test_an_oversized_message_ends_the_connection(serve):
    served = await serve()
    client = await served.attach()
    await client.hear("hello")
    await client.socket.send_str("x" * (browser.MAX_MESSAGE + 1))
    await until(lambda: not served.daemon.observers)


async def test_the_number_of_browsers_is_limited(serve, monkeypatch):
    monkeypatch.setattr(server, "MAX_BROWSERS", 1)
    served = await serve()
    first = await served.attach()
    with pytest.raises(aiohttp.WSServerHandshakeError, match="503"):
        await served.attach()
    assert (await first.ask(command="status"))["ok"]


async def test_a_stuck_browser_is_dropped_while_cues_go_on(serve, patch, monkeypatch):
    monkeypatch.setattr(browser, "PATIENCE", 0.2)
    monkeypatch.setattr(browser, "HEARTBEAT", None)
    served = await serve("speed = 100", more=f"[[osc]]\nport = {patch.port}")
    with socket.socket() as stuck:
        stuck.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
        stuck.connect(("127.0.0.1", served.port))
        stuck.sendall(
            b"GET /ws HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
            b"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
        )
        await until(lambda: served.daemon.observers)
        before = len(patch.on("/segd/dancer/boundary"))
        await until(lambda: not served.daemon.observers, 60)
    assert len(patch.on("/segd/dancer/boundary")) > before


async def test_stopping_does_not_wait_for_browsers(serve):
    served = await serve()
    client = await served.attach()
    await client.send(command="teach", arguments={"name": "slow", "countdown": 30})
    await client.hear("batch")
    await asyncio.wait_for(served.daemon.stop(), 9)
    assert not served.daemon.observers


@pytest.mark.parametrize("method", METHODS)
def test_every_setting_has_a_control_whose_whole_range_is_valid(method):
    defaults = detector_settings({"method": method}).model_dump(exclude={"method", "sensors"})
    sliders = sliders_by_method()[method]
    assert [slider["key"] for slider in sliders] == list(defaults)
    for slider in sliders:
        for value in slider.get("choices") or (slider["min"], slider["max"]):
            detector_settings({"method": method, slider["key"]: value})
        if isinstance(default := defaults[slider["key"]], float):
            assert slider["min"] <= default <= slider["max"]
