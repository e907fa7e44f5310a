"""Saving the show while it runs, and deciding at the start whether to carry on from what was saved."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import Literal, NamedTuple

from segd.errors import SegdError, explain
from segd.service.saved_show import SavedShow
from segd.storage.state import instance_id, state_folder
from segd.tasks import GRACE, cancel

log = logging.getLogger(__name__)

RESUME_WITHIN = 30 * 60.0
_REFRESH = 20.0  # seconds between saves of a show that stands still, so that the file dates the crash
_PAUSE = 0.01  # between saves, so that a rush of steps costs few

Wish = Literal["fresh", "resume"] | None


class Opening(NamedTuple):
    """How a show begins."""

    saved: SavedShow | None = None
    age: float = 0.0
    muted: bool = False
    warning: str = ""


class Keeper:
    def __init__(self, config: Path, wish: Wish = None, *, muted: bool = False) -> None:
        self.path = state_folder() / "shows" / f"{instance_id(config)}.json"
        self.problem = ""
        self._wish, self._muted = wish, muted
        self._damaged = False
        self._changed = asyncio.Event()
        self._task: asyncio.Task[None] | None = None
        self._stopping = False

    def open(self) -> Opening:
        """Read what the last run left. The file stays as it is until `start`."""
        afresh = Opening(muted=self._muted)
        if not self.path.exists():
            return afresh._replace(warning="there is no saved show to resume" * (self._wish == "resume"))
        try:
            saved = SavedShow.load(self.path)
        except SegdError as error:
            self._damaged = True
            return afresh if self._wish == "fresh" else Opening(muted=True, warning=self._unreadable(error))
        age = max(time.time() - saved.saved_at, 0.0)  # after a power cut, the clock may be behind
        if self._wish == "resume" or (self._wish is None and not saved.stopped and age < RESUME_WITHIN):
            return Opening(saved, age, self._muted)
        return afresh

    def start(self, snapshot: Callable[[], SavedShow]) -> None:
        if self._damaged:
            with contextlib.suppress(OSError):
                self.path.replace(self._aside)
        self._changed.set()
        self._task = asyncio.create_task(self._keep(snapshot))

    def notice_change(self) -> None:
        self._changed.set()

    async def stop(self, *, clean: bool) -> None:
        if task := self._task:
            self._task, self._stopping = None, clean
            self._changed.set()
            await asyncio.wait([task], timeout=GRACE)
            await cancel(task)

    @property
    def _aside(self) -> Path:
        return self.path.with_suffix(".damaged")

    def _unreadable(self, error: SegdError) -> str:
        cause = "comes from a newer segd" if "newer segd" in str(error) else "is damaged"
        return (
            f"the saved show {cause} and is set aside as {self._aside}, so segd starts muted with every list "
            "at its first step; check the lists, then run `segd control unmute`"
        )

    async def _keep(self, snapshot: Callable[[], SavedShow]) -> None:
        while True:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(1.0 if self.problem else _REFRESH):
                    await self._changed.wait()
            self._changed.clear()
            last = self._task is None
            await self._save(snapshot().model_copy(update={"stopped": self._stopping}))
            if last:
                return
            await asyncio.sleep(_PAUSE)

    async def _save(self, saved: SavedShow) -> None:
        try:
            await asyncio.to_thread(saved.save, self.path)
        except Exception as error:
            problem = f"the show is not being saved, so it could not resume after a crash: {explain(error)}"
            if problem != self.problem:
                log.warning("%s", problem)
            self.problem = problem
        else:
            self.problem = ""
