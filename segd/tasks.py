"""Stopping asyncio tasks within a bounded time, and answering from a thread."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

GRACE = 2.0


async def cancel(*tasks: "asyncio.Task[Any]") -> None:
    """Cancel tasks and wait for them, but not for one that will not go."""
    for task in tasks:
        task.cancel()
        task.add_done_callback(lambda done: done.cancelled() or done.exception())
    if tasks:
        await asyncio.wait(tasks, timeout=GRACE)


def settle(outcome: "Future[Any]", job: Callable[[], Any]) -> None:
    """Do a job for whoever waits on `outcome`, unless they have gone."""
    if outcome.set_running_or_notify_cancel():
        try:
            outcome.set_result(job())
        except Exception as error:
            outcome.set_exception(error)
