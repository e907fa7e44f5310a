"""The commands for the daemon itself: its status and its configuration."""

from typing import Any

from segd.control.command import Command, Reply, with_warnings
from segd.control.stage import Stage
from segd.errors import SegdError
from segd.settings import Name


class ReportStatus(Command):
    """Report on each sensor, detector and output."""

    verb = "status"

    async def run(self, stage: Stage) -> Reply:
        return stage.report()


class Set(Command):
    """Change one setting of a detector; by default, of the first."""

    verb = "set"

    key: str
    value: Any
    detector: Name | None = None

    async def run(self, stage: Stage) -> Reply:
        # OSC's floats have 32 bits, which turns 0.7 into 0.699999988.
        value = float(f"{self.value:.6g}") if isinstance(self.value, float) else self.value
        if isinstance(value, bool):
            raise SegdError(f"{self.key} cannot be {str(value).lower()}; give a number or a name")
        if self.key == "sensors":
            raise SegdError("sensors cannot be set live; change the configuration and reload")
        await stage.set_detector(self.detector, {self.key: value})
        return f"{self.key} is now {value}"


class Save(Command):
    """Write what `set` has changed to the configuration, keeping its comments."""

    verb = "save"

    async def run(self, stage: Stage) -> Reply:
        await stage.save_detectors()
        return f"saved to {stage.path.name}"


class Reload(Command):
    """Read the configuration again. Unchanged sensors keep streaming."""

    verb = "reload"

    async def run(self, stage: Stage) -> Reply:
        return with_warnings("reloaded", await stage.reload())
