"""Keeping one driver running: trying it again when it fails, and ending it when it falls silent."""

import asyncio
import time
from typing import Any

from segd.errors import explain
from segd.service.driver_run import DriverRun, Receiver, Runner
from segd.sources import Driver
from segd.tasks import cancel
from segd.timing.link import SILENT

REOPEN_AFTER = 1.4  # seconds from reporting a silence to opening the link anew
SLOW_TO_CONNECT = 10.0
RETRY = 1.0
ENDED = "the source has ended"


class Supervisor:
    def __init__(self, driver: Driver[Any], receiver: Receiver) -> None:
        self._driver, self._receiver, self._runner = driver, receiver, Runner(driver)
        self._task: asyncio.Task[None] | None = None
        self._run: DriverRun | None = None

    def start(self) -> None:
        self._task = asyncio.create_task(self._supervise())

    async def stop(self) -> None:
        if self._task:
            await cancel(self._task)

    def look(self, now: float, longest_silence: float) -> float | None:
        """Report a silence. While samples come, return when the first did."""
        run, patience = self._run, self._driver.patience
        if run is None or run.over:
            return None
        if run.sampled_at is not None:
            if now - run.sampled_at <= longest_silence:
                return run.first_sampled_at
            self._receiver.lose("it has gone silent; check that it is on, awake and in reach")
            hopeless = patience is not None and now - run.sampled_at > longest_silence + REOPEN_AFTER
        elif run.connected_at is not None:
            if now - run.connected_at > longest_silence:
                self._receiver.lose(run.rubbish or run.if_silent)
            hopeless = patience is not None and now - run.connected_at > patience
        else:
            if now - run.began > (SILENT if run.rubbish else SLOW_TO_CONNECT):
                self._receiver.lose(run.rubbish or "it does not connect")
            hopeless = now - run.began > self._driver.connect_timeout
        if hopeless:
            run.end()
        return None

    async def _supervise(self) -> None:
        while True:
            run = self._run = DriverRun(self._receiver)
            task = asyncio.create_task(self._runner.run(run))
            try:
                await asyncio.wait([task, run.ended], return_when=asyncio.FIRST_COMPLETED)
            finally:
                run.end()
                await cancel(task)
            self._receiver.link.interrupt()
            if task.done() and not task.cancelled():
                error = task.exception()
                self._receiver.lose(explain(error) if error else ENDED)
                if error is None:
                    return
            await asyncio.sleep(max(0.1, run.began + RETRY - time.monotonic()))
