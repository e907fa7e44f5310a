"""The daemon's side of a review: it lists and saves, and leaves all that is heavy to another process."""

import asyncio
from collections.abc import Callable
from typing import Any

from segd.console.analyst import Analyst
from segd.console.messages import reply
from segd.console.recordings_folder import RecordingsFolder
from segd.console.steps import Save
from segd.control.stage import Stage
from segd.errors import SegdError
from segd.settings import nearest, validate

STEPS = ("list", "open", "score", "tune", "save")


class Review:
    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._analyst = Analyst()

    @property
    def recordings(self) -> RecordingsFolder:
        return RecordingsFolder(self._stage.config.record.folder)

    def stop(self) -> None:
        self._analyst.dismiss()

    async def run(self, request: int, step: str, arguments: Any, progress: Callable[[str], None]) -> str:
        """Take one step, and return the reply."""
        if step not in STEPS:
            raise SegdError(f"unknown step {step!r:.40}; {nearest(step, STEPS)}")
        if not isinstance(arguments, dict):
            raise SegdError(f'{step}: give its arguments by name, as in {{"recording": "take.csv"}}')
        if step == "list":
            return reply(request, recordings=await asyncio.to_thread(self.recordings.listing))
        if step == "save":
            return reply(request, message=await asyncio.to_thread(self._save, arguments))
        detectors = self._stage.config.detectors
        name = str(arguments.pop("detector", next(iter(detectors))))
        if name not in detectors:
            raise SegdError(f"unknown detector {name!r:.40}; {nearest(name, detectors)}")
        job = {
            "id": request,
            "step": step,
            "arguments": arguments,
            "folder": str(self.recordings.folder),
            "detector": detectors[name].model_dump(mode="json"),
        }
        return await self._analyst.ask(job, progress)

    def _save(self, arguments: dict[str, Any]) -> str:
        save = validate(Save, arguments, "save")
        return f"saved to {self.recordings.save(save.recording, save.marks).name}"
