"""Who may use the console: the checks on Host, Origin and the token."""

import hmac
import ipaddress
import re
import socket
from urllib.parse import parse_qs

from aiohttp import web
from aiohttp.typedefs import Handler

from segd.config import ConsoleSettings

SIGN_IN = "/sign-in"
_PUBLIC = {SIGN_IN, "/static/base.css", "/static/icon.svg"}
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+))(?::[0-9]{1,5})?")
_SAFETY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "media-src blob:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


async def add_safety_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_SAFETY_HEADERS)


class Guard:
    def __init__(self, settings: ConsoleSettings) -> None:
        self._local = settings.is_local
        self._names = {"localhost", settings.host.lower()}
        if not self._local:
            machine = socket.gethostname().lower()
            self._names |= {machine, f"{machine.partition('.')[0]}.local"}
        self._cookie = f"segd-{settings.port}"  # browsers share cookies among a host's ports
        self._pass = _pass_for(settings.token.get_secret_value()) if settings.token else None

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "").lower()
        if not self._is_ours(host):
            raise web.HTTPForbidden(text="the console does not answer to that name; use its IP address")
        # A browser names the page behind every WebSocket, POST and PUT. A script names none.
        origin = request.headers.get("Origin")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            raise web.HTTPForbidden(text="another site's page may not use the console; open it directly")
        if request.path not in _PUBLIC and not self._is_signed_in(request):
            if request.path == "/":
                raise web.HTTPSeeOther(SIGN_IN)
            raise web.HTTPUnauthorized(text=f"this needs the token; give it at {SIGN_IN}")
        return await handler(request)

    async def sign_in(self, request: web.Request) -> web.Response:
        form = parse_qs((await request.read()).decode(errors="replace"))
        offered = _pass_for(form.get("token", [""])[0])
        if not self._accepts(offered):
            raise web.HTTPSeeOther(f"{SIGN_IN}#wrong")
        response = web.Response(status=303, headers={"Location": "/"})
        response.set_cookie(self._cookie, offered, httponly=True, samesite="Strict")
        return response

    def _is_ours(self, host: str) -> bool:
        """Any site can point a name of its own at this machine, so only known names and addresses pass."""
        if not (match := _HOST.fullmatch(host)):
            return False
        name = match[1] or match[2]
        try:
            return ipaddress.ip_address(name).is_loopback or not self._local
        except ValueError:
            return name in self._names

    def _is_signed_in(self, request: web.Request) -> bool:
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        return self._accepts(request.cookies.get(self._cookie, "")) or self._accepts(_pass_for(bearer))

    def _accepts(self, offered: str) -> bool:
        return self._pass is None or hmac.compare_digest(
            offered.encode(errors="replace"), self._pass.encode()
        )


def _pass_for(token: str) -> str:
    """What the cookie holds: not the token, yet the same after a restart, so that pages reconnect."""
    return hmac.digest(token.encode(errors="replace"), b"segd console", "sha256").hex()
