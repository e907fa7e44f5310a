"""What the daemon is made of: parts that start and stop."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from typing import Protocol

from segd.config import Config


class Part(Protocol):
    async def start(self) -> None: ...

    async def stop(self) -> None: ...


@contextlib.asynccontextmanager
async def started(*parts: Part) -> AsyncIterator[None]:
    running = []
    try:
        for part in parts:
            await part.start()
            running.append(part)
        yield
    finally:
        await asyncio.gather(*(part.stop() for part in running))


def own_broker(config: Config) -> contextlib.AbstractAsyncContextManager[None]:
    """Run the embedded broker, if there is one: an `mqtt` sensor may be fed through it."""
    if not (config.mqtt and config.mqtt.embedded):
        return contextlib.nullcontext()
    from segd.outputs.broker import EmbeddedBroker

    return started(EmbeddedBroker(config.mqtt))
