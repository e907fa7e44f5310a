"""Stopping asyncio tasks within a bounded time."""

import asyncio
from typing import Any

GRACE = 2.0


async def cancel(*tasks: "asyncio.Task[Any]") -> None:
    """Cancel tasks and wait for them, but not for one that will not go."""
    for task in tasks:
        task.cancel()
        task.add_done_callback(lambda done: done.cancelled() or done.exception())
    if tasks:
        await asyncio.wait(tasks, timeout=GRACE)
