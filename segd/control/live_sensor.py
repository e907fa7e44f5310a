"""What commands and the console may ask of a running sensor."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from segd.events import Status
from segd.pipeline import Pipeline
from segd.recordings.writer import Recorder
from segd.samples import Vector

Tap = Callable[[Sequence[float], Sequence[Vector]], None]


class LiveSensor(Protocol):
    name: str
    status: Status
    pipeline: Pipeline
    recorder: Recorder | None
    taps: dict[object, Tap]  # others who want the stamped samples

    def start_recording(self, folder: Path) -> Recorder: ...

    async def stop_recording(self) -> None: ...
