"""The file in which a running show is saved."""

from typing import Annotated, Any

from pydantic import Field

from segd.recognize.repertoire import MAX_MOTIFS, Memory
from segd.settings import Name, Settings
from segd.show.state import ShowState
from segd.storage.packing import PackedFrames, pack_frames, unpack_frames
from segd.storage.versioned import Stored


class SavedMotif(Settings):
    """Frames are packed, since the file is written at every step of a list."""

    number: int = Field(ge=1, lt=2**24)
    examples: list[PackedFrames] = Field(min_length=1, max_length=2)

    @classmethod
    def of(cls, memory: Memory) -> "list[SavedMotif]":
        return [
            cls.model_construct(number=number, examples=[pack_frames(frames) for frames in examples])
            for number, examples in memory.items()
        ]


def unpack(motifs: list[SavedMotif]) -> Memory:
    return {motif.number: list(map(unpack_frames, motif.examples)) for motif in motifs}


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
