"""A `[pieces.NAME]` table, and the follower that it asks for."""

from functools import lru_cache
from pathlib import Path

from segd.follow.follower import Follower, Wishes
from segd.follow.piece import Piece
from segd.follow.script import Script
from segd.recognize.base import RecognizerSettings
from segd.settings import ConfigPath, ForSensors


class PieceSettings(ForSensors):
    file: ConfigPath
    catch_up: bool = False


class FollowerSettings(RecognizerSettings):
    """A piece, with what the cues and streams want of it."""

    name: str
    file: Path
    wishes: Wishes

    def files(self) -> list[Path]:
        return [self.file]

    def create(self, sensor: str) -> Follower | None:
        if not self.file.exists():
            return None  # it may yet be recorded
        status = self.file.stat()
        return Follower(
            sensor, self.name, _script(self.file, status.st_mtime_ns, status.st_size), self.wishes
        )


@lru_cache(maxsize=4)
def _script(path: Path, *version: int) -> Script:
    """Sensors that follow the same piece share it."""
    return Script(Piece.load(path))
