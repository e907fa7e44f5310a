"""What every output is."""

import logging
from abc import ABC, abstractmethod
from typing import Any

from segd.events import Event

log = logging.getLogger(__name__)

RETRY = 1.0  # seconds between attempts to reach a target


class Output(ABC):
    """Somewhere events go. What it cannot send at once it drops and counts: a late cue is a wrong one."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.sent = 0
        self.dropped = 0
        self.problem = ""

    @abstractmethod
    async def start(self) -> None: ...

    @abstractmethod
    async def stop(self) -> None: ...

    @abstractmethod
    def emit(self, event: Event) -> None:
        """Send an event. This never waits and never raises."""

    def status(self) -> dict[str, Any]:
        return {"name": self.name, "sent": self.sent, "dropped": self.dropped, "problem": self.problem}

    def _set_problem(self, problem: str) -> None:
        if problem != self.problem:
            log.log(logging.WARNING if problem else logging.INFO, "%s: %s", self.name, problem or "reached")
        self.problem = problem
