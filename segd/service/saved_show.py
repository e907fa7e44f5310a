"""The file in which a running show is saved."""

import base64
from typing import Annotated, Any

import numpy as np
from pydantic import Field, field_validator

from segd.recognize.repertoire import LONGEST_EXAMPLE, MAX_MOTIFS, Memory
from segd.settings import Name, Settings
from segd.show.state import ShowState
from segd.storage.versioned import Stored

_STEPS_PER_G = 250  # so that 16 bits reach past twice the largest sample


class SavedMotif(Settings):
    """Frames are packed, since the file is written at every step of a list."""

    number: int = Field(ge=1, lt=2**24)
    examples: list[str] = Field(min_length=1, max_length=2)

    @field_validator("examples")
    @classmethod
    def _are_frames(cls, examples: list[str]) -> list[str]:
        for size in (len(base64.b64decode(example)) for example in examples):
            if size % 6 or not 2 <= size // 6 <= LONGEST_EXAMPLE:
                raise ValueError("an example is cut short")
        return examples

    @classmethod
    def of(cls, memory: Memory) -> "list[SavedMotif]":
        return [
            cls.model_construct(number=number, examples=[_pack(frames) for frames in examples])
            for number, examples in memory.items()
        ]


def unpack(motifs: list[SavedMotif]) -> Memory:
    return {
        motif.number: [
            np.frombuffer(base64.b64decode(example), "<i2").reshape(-1, 3) / _STEPS_PER_G
            for example in motif.examples
        ]
        for motif in motifs
    }


def _pack(frames: Any) -> str:
    return base64.b64encode((frames * _STEPS_PER_G).round().astype("<i2").tobytes()).decode()


class SavedShow(Stored):
    FORMAT = "segd show state"
    VERSION = 1

    saved_at: float  # seconds since 1970
    stopped: bool = False  # cleanly
    show: ShowState
    unsaved: dict[Name, dict[str, Any]] = Field({})  # by detector: what `set` has changed
    motifs: dict[Name, Annotated[list[SavedMotif], Field(max_length=MAX_MOTIFS + 1)]] = Field({})

    def to_json(self) -> str:
        # Five times as fast as the `json` module, during which no cue can be sent.
        return f'{{"format": "{self.FORMAT}", "version": {self.VERSION}, {self.model_dump_json()[1:]}'
