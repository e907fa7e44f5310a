"""A piece as it is stored: its takes as they were danced, and how they line up."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from segd.follow.features import RATE
from segd.settings import Settings
from segd.storage.packing import PackedFrames, unpack_frames, unpack_indices
from segd.storage.versioned import Stored, Title

LONGEST = 3600.0  # seconds
MAX_TAKES = 8
MAX_MARKS = 2000


class StoredMark(Settings):
    name: Title
    time: float = Field(ge=0)  # on the take's recording


class StoredTake(Settings):
    name: str = Field(max_length=255)
    start: float = Field(ge=0)  # the time of its first frame on its recording
    frames: PackedFrames
    path: str  # packed: for each frame of the first take, the frame of this one that shows the same
    marks: Annotated[list[StoredMark], Field(max_length=MAX_MARKS)] = Field([])


class Piece(Stored):
    FORMAT = "segd piece"
    VERSION = 1

    takes: list[StoredTake] = Field(min_length=1, max_length=MAX_TAKES)

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        length = len(unpack_frames(self.takes[0].frames))
        if not self.takes[0].marks or length > LONGEST * RATE + 1:
            raise ValueError("its first take has no marks, or is too long")
        for take in self.takes:
            path, frames = unpack_indices(take.path), len(unpack_frames(take.frames))
            if len(path) != length or path[0] < 0 or path[-1] >= frames or (np.diff(path) < 0).any():
                raise ValueError(f"the take {take.name!r} does not line up with the first")
        return self
