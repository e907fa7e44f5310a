"""What every output is."""

import asyncio
import logging
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from segd.show.messages import Message

log = logging.getLogger(__name__)

RETRY = 1.0  # seconds between attempts to reach a target


class Output(ABC):
    """Somewhere events go. What it cannot send at once it drops and counts: a late cue is a wrong one."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.sent = 0
        self.dropped = 0
        self.problem = ""
        self.standby = False  # during a reload, it reaches its target but lets nothing be heard
        self.tried = asyncio.Event()  # it has reached its target, or knows why not

    @abstractmethod
    async def start(self) -> None: ...

    @abstractmethod
    async def stop(self) -> None: ...

    @abstractmethod
    def deliver(self, message: Message) -> None:
        """Send a message if it is of this output's kind. This never waits and never raises."""

    def take_over(self, leaving: Sequence["Output"]) -> None:
        self.standby = False

    def status(self) -> dict[str, Any]:
        return {"name": self.name, "sent": self.sent, "dropped": self.dropped, "problem": self.problem}

    def _set_problem(self, problem: str) -> None:
        if problem != self.problem:
            log.log(logging.WARNING if problem else logging.INFO, "%s: %s", self.name, problem or "reached")
        self.problem = problem
