"""The embedded broker, for people who have none."""

import asyncio
import concurrent.futures
import hmac
import threading
import time
from dataclasses import dataclass
from typing import Any

from amqtt.broker import Broker
from amqtt.plugins.base import BaseAuthPlugin

from segd.errors import cannot_listen
from segd.outputs.mqtt import MqttOutputSettings
from segd.sources import run_in_thread
from segd.tasks import cancel

MAX_CLIENTS = 200
MAX_STALL = 2.0  # seconds for which a client may leave its messages unread, once the buffers are full


class OneAccount(BaseAuthPlugin):  # type: ignore[misc]
    """Lets in the user of the `[mqtt]` table, or everybody if it names none."""

    @dataclass
    class Config:
        username: str = ""
        password: str = ""

    async def authenticate(self, *, session: Any) -> bool:
        given = f"{session.username}\0{session.password}".encode()
        wanted = f"{self.config.username}\0{self.config.password}".encode()
        return not self.config.username or hmac.compare_digest(given, wanted)


class BoundedBroker(Broker):  # type: ignore[misc]
    """amqtt queues without limit for a client that has stopped reading, such as a sleeping tablet."""

    def __init__(self, config: dict[str, Any]) -> None:
        super().__init__(config)
        self._kept_up_at: dict[asyncio.WriteTransport, float] = {}

    async def stream_connected(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, listener_name: str
    ) -> None:
        self._kept_up_at[writer.transport] = time.monotonic()
        try:
            await super().stream_connected(reader, writer, listener_name)
        finally:
            del self._kept_up_at[writer.transport]

    def drop_stalled_clients(self) -> None:
        now = time.monotonic()
        for transport, kept_up_at in self._kept_up_at.items():
            if not transport.get_write_buffer_size():
                self._kept_up_at[transport] = now
            elif now - kept_up_at > MAX_STALL:
                transport.abort()


class EmbeddedBroker:
    """Runs amqtt on a loop of its own, so that its clients never hold up a cue."""

    def __init__(self, settings: MqttOutputSettings) -> None:
        self.settings = settings

    async def start(self) -> None:
        started: concurrent.futures.Future[None] = concurrent.futures.Future()

        def serve(stop: threading.Event) -> None:
            asyncio.run(self._serve(started, stop))

        self._task = asyncio.create_task(run_in_thread(serve))
        await asyncio.wrap_future(started)

    async def stop(self) -> None:
        await cancel(self._task)

    async def _serve(self, started: "concurrent.futures.Future[None]", stop: threading.Event) -> None:
        host, port = self.settings.address
        account = {"username": self.settings.username or "", "password": self.settings.secret() or ""}
        bind = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        try:
            broker = BoundedBroker(
                {
                    "listeners": {"default": {"type": "tcp", "bind": bind, "max_connections": MAX_CLIENTS}},
                    "plugins": {f"{__name__}.{OneAccount.__name__}": account},
                    "session_expiry_interval": 60,
                }
            )
            await broker.start()
        except Exception as error:
            started.set_exception(cannot_listen("the embedded broker", host, port, error.__cause__ or error))
            return
        started.set_result(None)
        while not stop.is_set():
            await asyncio.sleep(0.1)
            broker.drop_stalled_clients()
        await broker.shutdown()
