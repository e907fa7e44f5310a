"""MQTT: events and cues out, control messages in."""

import asyncio
import contextlib
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Self

from pydantic import model_validator

from segd.events import Event, Reading, Scene
from segd.outputs.base import RETRY, Output
from segd.settings import Prefix
from segd.show.messages import Message, MqttMessage
from segd.tasks import cancel
from segd.wire.mqtt import BrokerSettings

if TYPE_CHECKING:
    import aiomqtt

MAX_WAITING = 1000
MAX_AGE = 0.5  # seconds that a message may wait before it is dropped
_IDLE_CHECK = 1.0

_Queue = deque[tuple[float, MqttMessage]]


class MqttOutputSettings(BrokerSettings):
    """The `[mqtt]` table."""

    prefix: Prefix = "segd"
    embedded: bool = False

    @model_validator(mode="after")
    def _embedded_is_plain(self) -> Self:
        if self.embedded and self.secure:
            raise ValueError("the embedded broker has no TLS; remove tls and ca_file, or use Mosquitto")
        if self.embedded and self.username and not self.secret():
            raise ValueError(f"username needs a password; add one, or set {self.password_env}")
        return self


class MqttOutput(Output):
    """`greeting` gives the messages to repeat on each connection; `on_control` gets (command, payload)."""

    def __init__(
        self,
        settings: MqttOutputSettings,
        identifier: str | None = None,
        greeting: Callable[[], Iterable[Message]] = tuple,
        on_control: Callable[[str, bytes], None] | None = None,
    ) -> None:
        super().__init__("MQTT {}:{}".format(*settings.address))
        self.settings = settings
        self.connected = False
        self._identifier, self._greeting, self._on_control = identifier, greeting, on_control
        self._status_topic = f"{settings.prefix}/status"
        self._urgent: _Queue = deque()
        self._readings: _Queue = deque()
        self._wake = asyncio.Event()
        self._online = False  # it has said so, and owes the opposite

    async def start(self) -> None:
        # A missing certificate is a mistake, not an outage. Loading them all takes tens of milliseconds.
        self._tls = await asyncio.to_thread(self.settings.tls_context)
        self._task = asyncio.create_task(self._stay_connected())
        with contextlib.suppress(TimeoutError):  # so that the first events are not dropped
            await asyncio.wait_for(self.tried.wait(), 0.3)
        if not self.tried.is_set():
            self._set_problem(
                "broker {}:{} does not answer yet; check host and port".format(*self.settings.address)
            )

    async def stop(self) -> None:
        deadline = time.monotonic() + MAX_AGE
        while self._urgent and time.monotonic() < deadline:
            await asyncio.sleep(0.005)
        await cancel(self._task)

    def take_over(self, leaving: Sequence[Output]) -> None:
        super().take_over(leaving)
        for old in leaving:
            if isinstance(old, MqttOutput) and (old.name, old._status_topic) == (
                self.name,
                self._status_topic,
            ):
                old._online = False  # segd stays online, so it must leave without a word
        self._wake.set()

    def deliver(self, message: Message) -> None:
        if isinstance(message, MqttMessage):
            self._add(self._urgent, message)
        elif isinstance(message, Event):
            topic = f"{self.settings.prefix}/{message.sensor}/{message.type}"
            queue = self._readings if isinstance(message, Reading) else self._urgent
            self._add(queue, MqttMessage(topic, message.to_json()))
            if isinstance(message, Scene):
                self._add(queue, MqttMessage(f"{self.settings.prefix}/scene", message.name, retain=True))

    def _add(self, queue: _Queue, message: MqttMessage) -> None:
        if self.connected and len(queue) < MAX_WAITING:
            queue.append((time.monotonic(), message))
            self._wake.set()
        else:
            self.dropped += 1

    async def _stay_connected(self) -> None:
        import aiomqtt

        will = aiomqtt.Will(self._status_topic, "offline", qos=1, retain=True)
        while True:
            began = time.monotonic()
            try:
                async with self.settings.client(self._tls, will, self._identifier) as client:
                    await self._serve(client)
            except Exception as error:
                self._set_problem(self.settings.diagnose(error))
            self.tried.set()
            if self._task.cancelling():
                return  # leaving a dead connection raised over the cancellation
            await asyncio.sleep(max(0.1, began + RETRY - time.monotonic()))

    async def _serve(self, client: "aiomqtt.Client") -> None:
        listener = asyncio.create_task(self._listen(client))
        try:
            if self._on_control:
                await client.subscribe(f"{self.settings.prefix}/control/+")
            self._online, self.connected = False, True
            while not listener.done():
                if self._task.cancelling():  # aiomqtt swallows a cancellation that comes with an answer
                    raise asyncio.CancelledError
                if not (self._online or self.standby):
                    await self._announce(client)
                self._set_problem("")
                self.tried.set()
                await self._flush(client)
            listener.result()
        except asyncio.CancelledError:
            if self._online:  # a clean disconnection does not set off the will
                await client.publish(self._status_topic, "offline", qos=1, retain=True, timeout=0.5)
            raise
        finally:
            self.connected = False
            for queue in (self._urgent, self._readings):
                self.dropped += len(queue)
                queue.clear()
            await cancel(listener)

    async def _announce(self, client: "aiomqtt.Client") -> None:
        self._online = True
        await client.publish(self._status_topic, "online", qos=1, retain=True)
        for message in self._greeting():
            self.deliver(message)

    async def _flush(self, client: "aiomqtt.Client") -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_IDLE_CHECK):
                await self._wake.wait()
        self._wake.clear()
        # A frozen broker's socket still takes messages, and would pass them on when it thaws. So ask for
        # a sign of life first; unsubscribing from nothing is a round trip with no effect.
        urgent, readings = len(self._urgent), len(self._readings)
        await client.unsubscribe(f"{self.settings.prefix}/none")
        for _ in range(urgent):
            await self._publish_next(client, self._urgent)
        for _ in range(readings):
            if self._urgent:
                return  # it has set `_wake`, so the next batch begins at once
            await self._publish_next(client, self._readings)

    async def _publish_next(self, client: "aiomqtt.Client", queue: _Queue) -> None:
        queued, message = queue[0]
        if time.monotonic() - queued > MAX_AGE:
            self.dropped += 1
        else:
            await client.publish(message.topic, message.payload, retain=message.retain)
            self.sent += 1
        queue.popleft()

    async def _listen(self, client: "aiomqtt.Client") -> None:
        try:
            async for message in client.messages:
                if (
                    self._on_control
                    and not (message.retain or self.standby)
                    and isinstance(message.payload, bytes)
                ):
                    self._on_control(message.topic.value.rpartition("/")[2], message.payload)
        finally:
            self._wake.set()
