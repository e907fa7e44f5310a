"""MIDI out: cues, faders and the clock. Every note that it starts, it ends."""

import asyncio
import contextlib
from collections.abc import Callable, Iterable
from typing import Any

from pydantic import Field

from segd.errors import explain
from segd.events import Beat
from segd.outputs.base import RETRY, Output
from segd.outputs.midi_clock import MidiClock
from segd.outputs.midi_ports import OWN_NAME, MidiSystems, need_midi
from segd.settings import Name, Settings
from segd.show.messages import Message, MidiMessage, Silence
from segd.show.midi import NOTE_OFF
from segd.tasks import GRACE, cancel

_LAST_WORDS = 0.1  # seconds for the system to pass on the last messages
_SLOW_RETRY = 10  # tries, while no MIDI system answers: each may print its own complaint


class MidiSettings(Settings):
    """The `[midi]` table."""

    port: str | None = Field(None, min_length=1, max_length=200)  # absent: a virtual one
    clock: bool | Name = False  # whose beat drives it; true is the first sensor's


class MidiOutput(Output):
    def __init__(self, port: str | None, clock_sensor: Callable[[], str | None] = lambda: None) -> None:
        super().__init__(f"MIDI {port or OWN_NAME}")
        self._wanted, self._clock_sensor = port, clock_sensor
        self._systems: MidiSystems | None = None
        self._port: Any = None
        self._found: str | None = None
        self._sounding: dict[bytes, tuple[str, asyncio.TimerHandle]] = {}  # by the message that ends it
        self._owed: set[bytes] = set()  # ends of notes that the port was away for
        self._clock = MidiClock(self._transmit)

    async def start(self) -> None:
        need_midi()
        self._task = asyncio.create_task(self._stay_open())
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self.tried.wait(), 2)

    async def stop(self) -> None:
        await cancel(self._task)
        self._silence()
        await asyncio.sleep(_LAST_WORDS)
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._close(), GRACE)

    def deliver(self, message: Message) -> None:
        if isinstance(message, MidiMessage):
            if message.length:
                off = bytes([NOTE_OFF | message.data[0] & 0x0F, message.data[1], 0])
                self._end([off] * (off in self._sounding))
                timer = asyncio.get_running_loop().call_later(message.length, self._end, [off])
                self._sounding[off] = (message.sensor, timer)
            if self._transmit(message.data):
                self.sent += 1
            else:
                self.dropped += 1
        elif isinstance(message, Beat) and message.sensor == self._clock_sensor():
            self._clock.beat(message.bpm)
        elif isinstance(message, Silence):
            self._silence(message.sensor)

    def _silence(self, sensor: str | None = None) -> None:
        self._end([off for off, (owner, _) in self._sounding.items() if sensor in (None, owner)])
        if sensor in (None, self._clock_sensor()):
            self._clock.stop()

    def _end(self, offs: Iterable[bytes]) -> None:
        for off in offs:
            self._sounding.pop(off)[1].cancel()
            if not self._transmit(off):
                self._owed.add(off)

    def _transmit(self, data: bytes) -> bool:
        if self._port is None:
            return False
        try:
            self._port.send_message(list(data))
        except Exception as error:
            self._set_problem(f"{explain(error)}; check the device")
            self._port = None
        return self._port is not None

    async def _stay_open(self) -> None:
        while True:
            pause = RETRY
            try:
                if self._port and self._found and self._systems:
                    self._port = (
                        self._port if self._found in await asyncio.to_thread(self._systems.names) else None
                    )
                if self._port is None:
                    await self._open()
            except Exception as error:
                self._set_problem(explain(error))
                pause *= _SLOW_RETRY if "no MIDI system" in self.problem else 1
            self.tried.set()
            await asyncio.sleep(pause)

    async def _open(self) -> None:
        await self._close()
        self._systems = await asyncio.to_thread(MidiSystems)
        self._port, self._found = await asyncio.to_thread(self._systems.open, self._wanted)
        self._set_problem("")
        self._owed = {off for off in self._owed if not self._transmit(off)}

    async def _close(self) -> None:
        systems, self._systems, self._port = self._systems, None, None
        if systems:
            await asyncio.to_thread(systems.close)
