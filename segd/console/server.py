"""The console's web server."""

from typing import TYPE_CHECKING

from segd.config import ConsoleSettings

if TYPE_CHECKING:
    from segd.service.daemon import Daemon


class Console:
    def __init__(self, settings: ConsoleSettings, daemon: "Daemon") -> None:
        self.settings, self.daemon = settings, daemon

    async def start(self) -> None: ...

    async def stop(self) -> None: ...
