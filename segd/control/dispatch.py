"""Receiving control commands, and answering them."""

import asyncio
import json
import logging
import socket
import time
from typing import TYPE_CHECKING, Any

from segd.control import commands, naming
from segd.errors import SegdError, cannot_listen, explain
from segd.service.logs import EVERY_TIME
from segd.settings import nearest, validate
from segd.show.cues import MqttMessage
from segd.tasks import cancel
from segd.wire.osc import MAX_PACKET, ReceivedValue, parse_packet

if TYPE_CHECKING:
    from segd.service.daemon import Daemon

log = logging.getLogger(__name__)

MAX_RUNNING = 64
MAX_PAYLOAD = 4096
MAX_PACKETS = 200  # a second, on the OSC control port

COMMANDS: dict[str, type[commands.Command]] = {
    command.verb: command
    for command in (
        commands.ReportStatus,
        commands.Set,
        commands.Save,
        commands.Mute,
        commands.Unmute,
        commands.Test,
        commands.GoToStep,
        naming.Teach,
        naming.RenameGesture,
        naming.RemoveGesture,
        naming.UseLibrary,
        naming.ListRepertoire,
        naming.ResetMotifs,
        naming.KeepMotifs,
        naming.NameMotif,
        commands.StartRecording,
        commands.StopRecording,
        commands.Reload,
    )
}


def parse_command(verb: str, arguments: Any) -> commands.Command:
    """Check a command. Its arguments come by name, or as a list in the order of its fields."""
    if verb not in COMMANDS:
        raise SegdError(f"unknown command {verb!r:.40}; {nearest(verb, COMMANDS)}")
    fields = list(COMMANDS[verb].model_fields)
    if isinstance(arguments, list | tuple):
        if len(arguments) > len(fields):
            raise SegdError(f"too many values: {verb} takes {', '.join(fields) or 'none'}")
        arguments = dict(zip(fields, arguments, strict=False))
    return validate(COMMANDS[verb], arguments, verb)


class Control:
    def __init__(self, daemon: "Daemon") -> None:
        self.refused = 0  # messages that were malformed, or too many
        self._daemon = daemon
        self._running: set[asyncio.Task[dict[str, Any]]] = set()

    async def execute(self, verb: str, arguments: Any) -> dict[str, Any]:
        """Run a command to its end, even if whoever asked goes away meanwhile."""
        task = self.submit(verb, arguments)
        return await asyncio.shield(task) if task else _reply(verb, False, "segd is busy; try again")

    def submit(self, verb: str, arguments: Any) -> "asyncio.Task[dict[str, Any]] | None":
        if len(self._running) >= MAX_RUNNING:
            self.refused += 1
            return None
        task = asyncio.create_task(self._run(verb, arguments))
        self._running.add(task)
        task.add_done_callback(self._running.discard)
        return task

    def from_osc(self, verb: str, arguments: tuple[ReceivedValue, ...]) -> None:
        # A button on a desk or a tablet sends 1 when it is pressed and 0 when it is let go.
        takes_no_number = verb in COMMANDS and set(COMMANDS[verb].model_fields) <= {"sensor"}
        if takes_no_number and arguments in ((0,), (1,)) and str(arguments[0]) not in self._daemon.sensors:
            if arguments[0]:
                self.submit(verb, ())
        else:
            self.submit(verb, arguments)

    def from_mqtt(self, verb: str, payload: bytes) -> None:
        try:
            # An empty payload is no command: brokers send one when a retained message is cleared.
            arguments = json.loads(payload) if len(payload) <= MAX_PAYLOAD else None
        except (ValueError, RecursionError):
            arguments = None
        if not isinstance(arguments, dict | list):
            self.refused += 1
            self._answer_on_mqtt(_reply(verb, False, 'send JSON, such as {} or {"sensor": "hand"}'))
        elif task := self.submit(verb, arguments):
            task.add_done_callback(
                lambda _: None if task.cancelled() else self._answer_on_mqtt(task.result())
            )

    async def stop(self) -> None:
        await cancel(*self._running)

    def _answer_on_mqtt(self, reply: dict[str, Any]) -> None:
        if mqtt := self._daemon.config.mqtt:
            self._daemon.router.send([MqttMessage(f"{mqtt.prefix}/reply", json.dumps(reply))])

    async def _run(self, verb: str, arguments: Any) -> dict[str, Any]:
        try:
            result = await parse_command(verb, arguments).run(self._daemon)
        except Exception as error:
            self.refused += 1
            log.warning("control: %s", explain(error), extra={EVERY_TIME: verb == "reload"})
            return _reply(verb, False, explain(error))
        if isinstance(result, dict):
            return _reply(verb, True, "") | result
        log.info("control: %s", result, extra={EVERY_TIME: verb == "reload"})
        return _reply(verb, True, result)


def _reply(verb: str, ok: bool, message: str) -> dict[str, Any]:
    return {"command": verb, "ok": ok, "message": message}


class OscControl:
    """Listens for /segd/control/COMMAND."""

    def __init__(self, host: str, port: int, control: Control) -> None:
        self._address, self._control = (host, port), control

    async def start(self) -> None:
        self._socket = socket.socket(
            socket.AF_INET6 if ":" in self._address[0] else socket.AF_INET, socket.SOCK_DGRAM
        )
        try:
            self._socket.setblocking(False)
            self._socket.bind(self._address)
        except OSError as error:
            self._socket.close()
            raise cannot_listen("OSC control", *self._address, error) from None
        self._task = asyncio.create_task(self._listen())

    async def stop(self) -> None:
        await cancel(self._task)
        self._socket.close()

    async def _listen(self) -> None:
        loop = asyncio.get_running_loop()
        second, count = 0, 0
        while True:
            await asyncio.sleep(0)  # a full socket would otherwise never give the loop back
            try:
                packet = await loop.sock_recv(self._socket, MAX_PACKET + 1)
                now = int(time.monotonic())
                second, count = now, count + 1 if now == second else 1
                if count > MAX_PACKETS:
                    raise ValueError("too many")
                messages = parse_packet(packet)
            except (OSError, ValueError):
                self._control.refused += 1
                continue
            for message in messages:
                self._control.from_osc(message.address.removeprefix("/segd/control/"), message.arguments)
