"""The daemon: starts what the configuration asks for, and changes it on a reload."""

import asyncio
import hashlib
import importlib
import logging
import socket
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from segd.config import Config, RecordSettings
from segd.config.preflight import load_with_sensors
from segd.config.warnings import warnings_about
from segd.control.dispatch import Control, OscControl
from segd.control.instance import Instance
from segd.errors import SegdError
from segd.outputs.base import Output
from segd.outputs.mqtt import MqttOutput
from segd.outputs.osc import OscOutput
from segd.recognize.library import Library
from segd.recordings.writer import Recorder
from segd.service.notify import notify, notify_reloading
from segd.service.parts import Part
from segd.service.recognition import Recognition
from segd.service.sensor import Sensor
from segd.show.cues import CueList
from segd.show.router import Router
from segd.storage.state import instance_id

log = logging.getLogger(__name__)

DEFAULT_LIBRARY = "default"


class _Wanted(NamedTuple):
    key: tuple[Any, ...]  # a part keeps running through a reload while this stays equal
    create: Callable[[], Part]


class Daemon:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.config = load_with_sensors(path)
        self.saved_detectors = self.config.detectors  # before any `set`
        self.router = Router()
        self.control = Control(self)
        self.recognition = Recognition()
        self.sensors: dict[str, Sensor] = {}
        self.libraries = _libraries(self.config)
        self.library = DEFAULT_LIBRARY
        self.started = time.monotonic()
        self._parts: list[tuple[tuple[Any, ...], Part]] = []
        self.changing = asyncio.Lock()

    async def start(self) -> None:
        try:
            _log_doubts(self.config)
            async with self.changing:
                await self._become(self.config, recording={})
        except BaseException:
            await self.stop()
            raise

    async def stop(self) -> None:
        await self.control.stop()
        await self._stop_all_but([])
        self.recognition.install({}, {})

    async def reload(self) -> None:
        """Take up the file's changes. A bad file raises, and the old configuration stays."""
        async with self.changing:
            notify_reloading()
            recording = {name: bool(sensor.recorder) for name, sensor in self.sensors.items()}
            try:
                config = await asyncio.to_thread(_prepare, self.path)
                libraries = _libraries(config)
                library = self.library if self.library in libraries else DEFAULT_LIBRARY
                config = config.with_section("gestures", {"library": libraries[library]})
                try:
                    await self._become(config, recording)
                except SegdError:
                    await self._become(self.config, recording)
                    raise
                self.libraries, self.library, self.saved_detectors = libraries, library, config.detectors
            except SegdError as error:
                raise SegdError(f"not reloaded, the old configuration stays: {error}") from None
            finally:
                notify("READY=1")

    def adjust(self, config: Config) -> None:
        """Take up settings that need nothing started or stopped."""
        self.config = config
        for name, sensor in self.sensors.items():
            sensor.pipeline.configure(config.stages(name, self.recognition.on(name)))

    async def use_library(self, name: str) -> None:
        async with self.changing:
            await self._load_gestures(self.libraries[name])
            self.library = name

    async def edit_library(self, change: Callable[[Library], Library]) -> Library:
        async with self.changing:
            folder = self.config.gesture_settings.library
            library = change(await asyncio.to_thread(Library.open, folder))
            await asyncio.to_thread(library.store, folder)
            await self._load_gestures(folder)
        return library

    async def _load_gestures(self, folder: Path) -> None:
        change = {"library": folder}
        loaded = await asyncio.to_thread(self.recognition.load, self.config.with_section("gestures", change))
        self.recognition.install(loaded, self.sensors)
        self.adjust(self.config.with_section("gestures", change))

    def record(self, sensor: Sensor) -> Recorder:
        sensor.recorder = sensor.recorder or Recorder(self.config.record.folder, sensor.name)
        return sensor.recorder

    async def _become(self, config: Config, recording: Mapping[str, bool]) -> None:
        recognizers = await asyncio.to_thread(self.recognition.load, config)
        wanted = list(self._wanted(config))
        # The old sensors stay until the rest is up, so that a busy port does not cost them their streams.
        staying = [key for key, part in self._parts if isinstance(part, Sensor)]
        await self._stop_all_but([*staying, *(key for key, _ in wanted)])
        await self._start([part for part in wanted if part.key[0] != "sensor"])
        await self._stop_all_but([key for key, _ in wanted])
        await self._start(wanted)
        # Sensors start last and without yielding, so all this is in place before their first sample.
        old = self.config
        self.router.cues = CueList(config.cues, self.router.cues)
        self.recognition.install(recognizers, self.sensors)
        self.adjust(config)
        await self._carry_on_recording(old.record, recording)

    async def _start(self, wanted: list[_Wanted]) -> None:
        for key, create in wanted:
            if not any(key == running for running, _ in self._parts):
                part = create()
                await part.start()
                self._parts.append((key, part))
                self._index_parts()

    async def _carry_on_recording(self, old: RecordSettings, recording: Mapping[str, bool]) -> None:
        """Whatever was being recorded still is, unless `always` has changed for it."""
        new, finished = self.config.record, []
        for name, sensor in self.sensors.items():
            did, should = (settings.always and settings.applies_to(name) for settings in (old, new))
            goes_on = recording.get(name, should) if should == did else should
            if sensor.recorder and not (goes_on and new.folder == old.folder):
                finished.append(sensor.recorder)
                sensor.recorder = None
            if goes_on:
                self.record(sensor)
        await asyncio.gather(*(asyncio.to_thread(recorder.close) for recorder in finished))

    def _wanted(self, config: Config) -> Iterator[_Wanted]:
        """The parts of a configuration, in the order to start them."""
        yield _Wanted(("instance",), partial(Instance, self.path, self.control.execute))
        for index, target in enumerate(config.osc):
            yield _Wanted(("osc", target, config.osc[:index].count(target)), partial(OscOutput, target))
        if mqtt := config.mqtt:
            if mqtt.embedded:
                from segd.outputs.broker import EmbeddedBroker

                yield _Wanted(("broker", mqtt), partial(EmbeddedBroker, mqtt))
            # The same on every run, so that the broker drops a dead connection, will and all, at once.
            identity = hashlib.sha256(f"{socket.gethostname()}{instance_id(self.path)}{mqtt.prefix}".encode())
            yield _Wanted(
                ("mqtt", mqtt, config.control.mqtt),
                partial(
                    MqttOutput,
                    mqtt,
                    f"segd{identity.hexdigest()[:16]}",
                    lambda: [sensor.status for sensor in self.sensors.values()],
                    self.control.from_mqtt if config.control.mqtt else None,
                ),
            )
        if port := config.control.osc_port:
            host = config.control.host
            yield _Wanted(("control", host, port), partial(OscControl, host, port, self.control))
        if config.console:
            from segd.console.server import Console

            yield _Wanted(("console", config.console), partial(Console, config.console, self))
        for name, source in config.sensors.items():
            yield _Wanted(("sensor", name, source), partial(Sensor, name, source, self.router.publish))

    async def _stop_all_but(self, keys: list[tuple[Any, ...]]) -> None:
        leaving = [part for key, part in self._parts if key not in keys]
        self._parts = [(key, part) for key, part in self._parts if key in keys]
        self._index_parts()
        sensors = [part for part in leaving if isinstance(part, Sensor)]
        await asyncio.gather(*(sensor.stop() for sensor in sensors))
        for part in reversed(leaving):
            if part not in sensors:
                await part.stop()

    def _index_parts(self) -> None:
        parts = [part for _, part in self._parts]
        self.sensors = {part.name: part for part in parts if isinstance(part, Sensor)}
        self.router.outputs = [part for part in parts if isinstance(part, Output)]


def _libraries(config: Config) -> dict[str, Path]:
    return {DEFAULT_LIBRARY: config.gesture_settings.library, **config.gesture_settings.libraries}


def _log_doubts(config: Config) -> None:
    for where, doubt in warnings_about(config):
        log.warning("%s: %s", where, doubt)


def _prepare(path: Path) -> Config:
    """Read a configuration and import what it needs, which on the loop would hold up cues."""
    config = load_with_sensors(path)
    _log_doubts(config)
    needs = {
        "aiomqtt": config.mqtt,
        "segd.outputs.broker": config.mqtt and config.mqtt.embedded,
        "segd.console.server": config.console,
    }
    for module in filter(needs.get, needs):
        importlib.import_module(module)
    return config
