"""A recording, played as if it were a sensor."""

import logging
from collections.abc import Iterator

from pydantic import Field

from segd.recordings.options import ReadOptions
from segd.recordings.reader import Recording, open_recording
from segd.samples import MAX_GAP, Block
from segd.settings import ConfigPath
from segd.sources import Driver, DriverSettings, Sink

from .playback import play

log = logging.getLogger(__name__)


class ReplaySettings(ReadOptions, DriverSettings):
    file: ConfigPath
    speed: float = Field(1.0, ge=1, le=10_000)
    loop: bool = False


class ReplayDriver(Driver[ReplaySettings]):
    settings_type = ReplaySettings
    patience = None  # a pause in the file is no reason to start it again

    def __init__(self, settings: ReplaySettings) -> None:
        super().__init__(settings)
        self.rate = None  # the samples carry their own times, at any speed

    def check(self) -> None:
        if warning := self._open().warning:
            log.warning("%s", warning)

    async def run(self, sink: Sink) -> None:
        await play(self._blocks(self._open()), sink, self.settings.speed)

    def _open(self) -> Recording:
        return open_recording(self.settings.file, self.settings)

    def _blocks(self, recording: Recording) -> Iterator[Block]:
        start = end = 0.0
        while True:
            for block in recording.blocks():
                yield block._replace(times=block.times + start)
                end = max([end, *(block.times[-2:] + start)])
            if not self.settings.loop:
                return
            start = end + 2 * MAX_GAP  # the join is a dropout, so that it is never a boundary
