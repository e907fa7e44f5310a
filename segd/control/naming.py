"""The control commands for gestures and motifs."""

import asyncio
import threading
import time
from collections.abc import Callable, Sequence

import numpy as np
from pydantic import Field

from segd.control.command import Command, Reply, chosen, with_warnings
from segd.control.live_sensor import LiveSensor
from segd.control.stage import Answer, Stage
from segd.errors import SegdError
from segd.offline.frames import frames_of
from segd.recognize.library import RATE, Library
from segd.recognize.motifs import MotifTracker
from segd.recognize.repertoire import KeptMotif, KeptMotifs
from segd.recognize.teaching import confusions, trim
from segd.samples import MAX_GAP, MAX_RATE, Block, Vector
from segd.settings import Name
from segd.storage.versioned import Title

_KEEPING = threading.Lock()  # the motif file is read, changed and written


class Teach(Command):
    """Record one example of a gesture, after a countdown. The sensor fires nothing meanwhile."""

    verb = "teach"

    name: Title
    seconds: float = Field(3.0, ge=0.5, le=15)
    countdown: float = Field(3.0, ge=0, le=30)
    sensor: Name | None = None

    async def run(self, stage: Stage) -> Reply:
        sensors = [s for s in chosen(stage, self.sensor) if stage.config.gesture_settings.applies_to(s.name)]
        if not sensors:
            raise SegdError(f"gestures are off for {self.sensor}; add it to sensors under [gestures]")
        sensor = next((s for s in sensors if s.status.state == "streaming"), sensors[0])
        if sensor.status.state != "streaming":
            raise SegdError(f"{sensor.name} is not streaming: {sensor.status.reason or 'wait for it'}")
        stage.show.begin_lesson(sensor.name)
        try:
            await asyncio.sleep(self.countdown)
            block = await self._capture(sensor)
            example = await asyncio.to_thread(lambda: trim(frames_of(block, RATE).values, "the example"))
            library = await stage.edit_library(lambda old: old.with_example(self.name, example))
        finally:
            stage.show.end_lesson(sensor.name, time.monotonic())
        warnings = await asyncio.to_thread(confusions, library, self.name) + await stage.new_warnings()
        taught = (
            f"taught {self.name!r}, example {len(library.gestures[self.name])} ({len(example) / RATE:.1f} s)"
        )
        return with_warnings(taught, warnings)

    async def _capture(self, sensor: LiveSensor) -> Block:
        times: list[float] = []
        values: list[Vector] = []

        def collect(new_times: Sequence[float], new_values: Sequence[Vector]) -> None:
            if len(times) < 2 * MAX_RATE * self.seconds:
                times.extend(new_times)
                values.extend(new_values)

        sensor.taps[collect] = collect
        try:
            await asyncio.sleep(self.seconds)
        finally:
            del sensor.taps[collect]
        if len(times) < 2 or np.nanmax(np.diff(times)) > MAX_GAP or sensor.status.state != "streaming":
            raise SegdError(f"{sensor.name} dropped out during the example; try again")
        return Block(np.array(times), np.array(values))


class RenameGesture(Command):
    """Rename a gesture of the present library."""

    verb = "rename_gesture"

    name: Title
    to: Title

    async def run(self, stage: Stage) -> Reply:
        await stage.edit_library(lambda library: library.renamed(self.name, self.to))
        return with_warnings(f"renamed {self.name!r} to {self.to!r}", await stage.new_warnings())


class RemoveGesture(Command):
    """Remove a gesture from the present library, or one example of it."""

    verb = "remove_gesture"

    name: Title
    example: int | None = None

    async def run(self, stage: Stage) -> Reply:
        await stage.edit_library(lambda library: library.without(self.name, self.example))
        removed = f"removed {f'example {self.example} of ' * bool(self.example)}{self.name!r}"
        return with_warnings(removed, await stage.new_warnings())


class UseLibrary(Command):
    """Switch to a gesture library that the configuration names, or back to "default"."""

    verb = "use_library"

    name: Name

    async def run(self, stage: Stage) -> Reply:
        await stage.use_library(self.name)
        return f"using the library {self.name}"


class ListRepertoire(Command):
    """List the gestures of the present library, and each sensor's motifs."""

    verb = "repertoire"

    async def run(self, stage: Stage) -> Reply:
        library = await asyncio.to_thread(Library.open, stage.config.gesture_settings.library)
        motifs = await _ask_trackers(
            stage, None, lambda _, t: [{"motif": n, "name": e.name} for n, e in t.repertoire.entries.items()]
        )
        gestures = [
            {"name": name, "seconds": [len(example) / RATE for example in examples]}
            for name, examples in library.gestures.items()
        ]
        return {
            "library": stage.show.library,
            "libraries": list(stage.libraries),
            "gestures": gestures,
            "motifs": motifs,
        }


class ResetMotifs(Command):
    """Forget the motifs of one sensor, or of all, except the kept ones."""

    verb = "reset_motifs"

    sensor: Name | None = None

    async def run(self, stage: Stage) -> Reply:
        kept = await asyncio.to_thread(KeptMotifs.open, stage.config.motifs.file)
        await _ask_trackers(
            stage, self.sensor, lambda name, tracker: tracker.reset(kept.sensors.get(name, []))
        )
        return "reset the motifs"


class KeepMotifs(Command):
    """Save the motifs so far, so that they have the same numbers and names at the next start."""

    verb = "keep_motifs"

    sensor: Name | None = None

    async def run(self, stage: Stage) -> Reply:
        kept = await _keep(stage, self.sensor, lambda _, tracker: tracker.keep())
        return f"kept {sum(map(len, kept.values()))} motif(s)"


class NameMotif(Command):
    """Name a motif of a sensor (by default, the first), and keep that sensor's motifs."""

    verb = "name_motif"

    motif: int
    name: Title
    sensor: Name | None = None

    async def run(self, stage: Stage) -> Reply:
        await _keep(stage, chosen(stage, self.sensor)[0].name, lambda _, t: t.keep({self.motif: self.name}))
        return with_warnings(f"motif {self.motif} is now {self.name!r}", await stage.new_warnings())


async def _keep(
    stage: Stage, sensor: str | None, ask: Callable[[str, MotifTracker], list[KeptMotif]]
) -> dict[str, list[KeptMotif]]:
    kept, path = await _ask_trackers(stage, sensor, ask), stage.config.motifs.file
    if not kept or path is None:
        raise SegdError("motifs are off; see [motifs] in the configuration")

    def save() -> None:
        with _KEEPING:
            KeptMotifs.update(path, kept)

    await asyncio.to_thread(save)
    return kept


async def _ask_trackers(
    stage: Stage, sensor: str | None, ask: Callable[[str, MotifTracker], Answer]
) -> dict[str, Answer]:
    return await stage.ask_motifs([found.name for found in chosen(stage, sensor)], ask)
