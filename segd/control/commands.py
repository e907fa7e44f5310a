"""The one set of control commands. OSC, MQTT, the command line and the console all end here.

A command's fields are its arguments, in the order that OSC gives them. None of them is ever a file path.
"""

import asyncio
import time
from abc import abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import Field

from segd.errors import SegdError
from segd.events import Boundary
from segd.recordings.writer import Recorder
from segd.settings import Name, Settings, nearest
from segd.version import __version__

if TYPE_CHECKING:
    from segd.service.daemon import Daemon
    from segd.service.sensor import Sensor

Reply = str | dict[str, Any]


class Command(Settings):
    model_config = Settings.model_config | {"coerce_numbers_to_str": True}

    verb: ClassVar[str]

    @classmethod
    def usage(cls) -> str:
        fields = cls.model_fields.items()
        return " ".join([cls.verb, *(k.upper() if f.is_required() else f"[{k.upper()}]" for k, f in fields)])

    @classmethod
    def summary(cls) -> str:
        return " ".join((cls.__doc__ or "").split())

    @abstractmethod
    async def run(self, daemon: "Daemon") -> Reply:
        """Do it and say what was done, or raise SegdError."""


def chosen(daemon: "Daemon", sensor: str | None) -> "list[Sensor]":
    """The sensor named, or all."""
    if sensor is not None and sensor not in daemon.sensors:
        raise SegdError(f"unknown sensor {sensor!r}; {nearest(sensor, daemon.sensors)}")
    return [daemon.sensors[sensor]] if sensor else list(daemon.sensors.values())


class ReportStatus(Command):
    """Report on each sensor, detector and output."""

    verb = "status"

    async def run(self, daemon: "Daemon") -> Reply:
        return snapshot(daemon)


def snapshot(daemon: "Daemon") -> dict[str, Any]:
    router = daemon.router
    cues = router.cues.labels
    return {
        "version": __version__,
        "uptime": round(time.monotonic() - daemon.started, 1),
        "muted": router.muted,
        "control_refused": daemon.control.refused,
        "sensors": {name: _describe(daemon, sensor) for name, sensor in daemon.sensors.items()},
        "detectors": {name: settings.model_dump() for name, settings in daemon.config.detectors.items()},
        "outputs": [output.status() for output in router.outputs],
        "unsaved": daemon.config.detectors != daemon.saved_detectors,
        "cues": cues,
        "next_steps": {cue: step for at, cue in enumerate(cues) if (step := router.cues.next_step(at))},
    }


def _describe(daemon: "Daemon", sensor: "Sensor") -> dict[str, Any]:
    last = daemon.router.last_events.get(sensor.name)
    return {
        "driver": sensor.source.driver,
        "simulated": sensor.driver.simulated,
        "state": sensor.status.state,
        "reason": sensor.status.reason,
        "muted": daemon.router.is_muted(sensor.name),
        "time": sensor.pipeline.timeline.now,
        "rate": round(sensor.rate, 1),
        "loss": round(sensor.loss, 3),
        "magnitude": sensor.magnitude,
        "samples": sensor.pipeline.accepted,
        "rejected": sensor.pipeline.rejected,
        "dropouts": sensor.pipeline.timeline.dropouts,
        "skipped": sensor.skipped,
        "battery": sensor.battery,
        "recording": sensor.recorder and sensor.recorder.path.name,
        "last_event": last and last.to_dict(),
        "warnings": sensor.warnings() + daemon.recognition.problems(sensor.name),
    }


class Set(Command):
    """Change one setting of a detector; by default, of the first."""

    verb = "set"

    key: str
    value: Any
    detector: Name | None = None

    async def run(self, daemon: "Daemon") -> Reply:
        # OSC's floats have 32 bits, which turns 0.7 into 0.699999988.
        value = float(f"{self.value:.6g}") if isinstance(self.value, float) else self.value
        if isinstance(value, bool):
            raise SegdError(f"{self.key} cannot be {str(value).lower()}; give a number or a name")
        if self.key == "sensors":
            raise SegdError("sensors cannot be set live; change the configuration and reload")
        daemon.adjust(daemon.config.with_detector(self.detector, {self.key: value}))
        return f"{self.key} is now {value}"


class Save(Command):
    """Write what `set` has changed to the configuration, keeping its comments."""

    verb = "save"

    async def run(self, daemon: "Daemon") -> Reply:
        def save() -> None:
            from segd.config.edit import save_detectors

            save_detectors(daemon.path, detectors, since=daemon.saved_detectors)

        async with daemon.changing:
            detectors = daemon.config.detectors
            await asyncio.to_thread(save)
            daemon.saved_detectors = detectors
        return f"saved to {daemon.path.name}"


class Mute(Command):
    """Hold back the events and cues of one sensor, or of all."""

    verb = "mute"

    sensor: Name | None = None

    async def run(self, daemon: "Daemon") -> Reply:
        if self.sensor:
            daemon.router.muted_sensors.add(chosen(daemon, self.sensor)[0].name)
        else:
            daemon.router.muted = True
        return f"muted {self.sensor or 'everything'}"


class Unmute(Command):
    """Let one sensor through again, or all."""

    verb = "unmute"

    sensor: Name | None = None

    async def run(self, daemon: "Daemon") -> Reply:
        router, freed = daemon.router, {sensor.name for sensor in chosen(daemon, self.sensor)}
        router.muted_sensors = {name for name in daemon.sensors if router.is_muted(name)} - freed
        router.muted = False
        return f"unmuted {self.sensor or 'everything'}"


class Test(Command):
    """Fire a cue by its name or number, even while muted. Without one, send a test boundary."""

    verb = "test"

    cue: str | None = None

    async def run(self, daemon: "Daemon") -> Reply:
        router, cues = daemon.router, daemon.config.cues
        sensor, detector = chosen(daemon, None)[0], next(iter(daemon.config.detectors))
        if self.cue is None:
            now = sensor.pipeline.timeline.now
            router.emit(Boundary(sensor.name, now, now, detector, 1.0, 0.0))
            return f"sent a boundary as from {sensor.name}, to the outputs that take boundaries"
        index = _cue_index(daemon, self.cue)
        router.send(router.cues.preview(index, cues[index].example(sensor.name, detector)))
        return f"fired cue {router.cues.labels[index]}"


class GoToStep(Command):
    """Choose the step that a cue's list sends next. Nothing is sent now."""

    verb = "go_to_step"

    cue: str
    step: int = Field(1, ge=1)

    async def run(self, daemon: "Daemon") -> Reply:
        index = _cue_index(daemon, self.cue)
        if self.step > (count := len(daemon.config.cues[index].sequence)):
            raise SegdError(f"cue {self.cue} has no step {self.step}; give 1 to {count}")
        daemon.router.cues.go_to(index, self.step)
        return f"cue {self.cue} sends step {self.step} next"


def _cue_index(daemon: "Daemon", wanted: str) -> int:
    labels = daemon.router.cues.labels
    # Pure Data sends every number as a float.
    numbers = {f"{index + 1}{zero}": index for index in range(len(labels)) for zero in ("", ".0")}
    index = labels.index(wanted) if wanted in labels else numbers.get(wanted)
    if index is None:
        cure = nearest(wanted, labels) if labels else "add a [[cues]] table and reload"
        raise SegdError(f"unknown cue {wanted!r}; {cure}")
    return index


class StartRecording(Command):
    """Record one sensor, or all, into the recordings folder."""

    verb = "start_recording"

    sensor: Name | None = None

    async def run(self, daemon: "Daemon") -> Reply:
        recorders = [daemon.record(sensor) for sensor in chosen(daemon, self.sensor)]
        for recorder in recorders:
            await asyncio.to_thread(recorder.wait_for_first_write)
        _raise_any_error(recorders)
        return "recording " + ", ".join(recorder.path.name for recorder in recorders)


class StopRecording(Command):
    """Stop recording one sensor, or all."""

    verb = "stop_recording"

    sensor: Name | None = None

    async def run(self, daemon: "Daemon") -> Reply:
        sensors = chosen(daemon, self.sensor)
        recorders = [sensor.recorder for sensor in sensors if sensor.recorder]
        await asyncio.gather(*(sensor.stop_recording() for sensor in sensors))
        _raise_any_error(recorders)
        names = ", ".join(recorder.path.name for recorder in recorders)
        return f"stopped recording {names}" if names else "nothing was being recorded"


def _raise_any_error(recorders: list[Recorder]) -> None:
    for recorder in recorders:
        if recorder.error:
            raise SegdError(recorder.error)


class Reload(Command):
    """Read the configuration again. Unchanged sensors keep streaming."""

    verb = "reload"

    async def run(self, daemon: "Daemon") -> Reply:
        await daemon.reload()
        return "reloaded"
