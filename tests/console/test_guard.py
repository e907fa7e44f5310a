import aiohttp
import pytest
from aiohttp import web
from aiohttp.test_utils import make_mocked_request

from segd.config import ConsoleSettings
from segd.console.guard import Guard

TOKEN = "a long sécret token"
ROUTES = [
    ("GET", "/"),
    ("GET", "/static/main.js"),
    ("GET", "/ws"),
    ("PUT", "/recordings/new.csv"),
    ("GET", "/nothing"),
]


async def test_a_forged_host_or_origin_is_refused_everywhere(serve, tmp_path):
    served = await serve()
    for headers in (
        {"Host": f"elsewhere.test:{served.port}"},
        {"Host": "127.0.0.1.elsewhere.test"},
        {"Host": "elsewhere.test", "Origin": "http://elsewhere.test"},
        {"Origin": "http://elsewhere.test"},
        {"Origin": f"http://127.0.0.1:{served.port + 1}"},
        {"Origin": "null"},
    ):
        for method, path in [*ROUTES, ("GET", "/sign-in"), ("POST", "/sign-in")]:
            async with served.http.request(method, path, headers=headers) as response:
                assert response.status == 403, (headers, path)
        with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
            await served.attach(headers=headers)
    assert not (tmp_path / "recordings").exists()
    client = await served.attach(origin=f"http://127.0.0.1:{served.port}")
    assert (await client.ask(command="status"))["ok"]


async def test_only_the_sign_in_page_comes_without_the_token(serve):
    served = await serve(console='token = "a long s\\u00e9cret token"')
    for headers in ({}, {"Authorization": "Bearer wrong"}, {"Cookie": f"segd-{served.port}=wrong"}):
        for method, path in ROUTES:
            async with served.http.request(method, path, headers=headers, allow_redirects=False) as response:
                assert response.status == (303 if path == "/" else 401)
    async with served.http.post("/sign-in", data={"token": "wrong"}) as response:
        assert (response.status, response.url.path) == (200, "/sign-in")
    async with served.http.post("/sign-in", data={"token": "x" * 5000}) as response:
        assert response.status == 413

    client = await served.attach(headers={"Authorization": f"Bearer {TOKEN}"})
    assert (await client.ask(command="status"))["ok"]
    async with served.http.post("/sign-in", data={"token": TOKEN}) as response:
        assert (response.status, response.url.path) == (200, "/")
        cookie = response.history[0].headers["Set-Cookie"]
    assert "HttpOnly" in cookie and "SameSite=Strict" in cookie and "token" not in cookie


@pytest.mark.parametrize(
    ("listening", "host", "passes"),
    [
        ("127.0.0.1", "localhost:9999", True),
        ("127.0.0.1", "[::1]:8642", True),
        ("127.0.0.1", "192.0.2.7:8642", False),
        ("127.0.0.1", "", False),
        ("0.0.0.0", "192.0.2.7:8642", True),
        ("0.0.0.0", "elsewhere.test:8642", False),
        ("stage.test", "Stage.test:8642", True),
    ],
)
async def test_which_hosts_are_ours(listening, host, passes):
    async def page(_):
        return web.Response()

    guard = Guard(ConsoleSettings(host=listening, token=TOKEN))
    checking = guard.check(make_mocked_request("GET", "/sign-in", {"Host": host}), page)
    if passes:
        assert (await checking).status == 200
    else:
        with pytest.raises(web.HTTPForbidden):
            await checking
