"""The `midi` tables of cues and mappings, and the bytes that they stand for."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from segd.settings import Settings
from segd.show import templates
from segd.show.messages import MidiMessage

Byte = Annotated[int, Field(ge=0, le=127)]
Channel = Annotated[int, Field(ge=1, le=16)]
CueNumber = Annotated[str, Field(pattern=r"^\d+(\.\d+)*$", max_length=24, coerce_numbers_to_str=True)]

NOTE_OFF, NOTE_ON, CONTROLLER, PROGRAM, BEND = 0x80, 0x90, 0xB0, 0xC0, 0xE0
_SHOW_CONTROL = {
    "go": 1,
    "stop": 2,
    "resume": 3,
    "load": 5,
    "all_off": 8,
    "restore": 9,
    "reset": 10,
    "go_off": 11,
}
_FORMATS = {"lighting": 0x01, "sound": 0x10, "video": 0x30, "all": 0x7F}
_GOES_WITH = {
    "note": {"velocity", "length", "channel"},
    "controller": {"value", "channel"},
    "program": {"channel"},
    "msc": {"cue", "list", "device", "format"},
}


class MidiCue(Settings):
    note: Byte | None = None
    velocity: Annotated[int, Field(ge=1, le=127)] | Literal["{strength}", "{confidence}"] = 100
    length: float = Field(0.1, gt=0, le=3600)
    controller: Byte | None = None
    value: Byte | Literal["{strength}", "{confidence}"] = 127
    program: Byte | None = None
    channel: Channel = 1
    msc: Literal["go", "stop", "resume", "load", "all_off", "restore", "reset", "go_off"] | None = None
    cue: CueNumber | None = None
    list: CueNumber | None = None
    device: Byte = 127  # every device
    format: Literal["lighting", "sound", "video", "all"] = "all"

    @model_validator(mode="after")
    def _is_one_message(self) -> Self:
        kinds = [kind for kind in _GOES_WITH if getattr(self, kind) is not None]
        if len(kinds) != 1:
            raise ValueError("give one of note, controller, program and msc; for several, write a list")
        if strays := sorted(self.model_fields_set - _GOES_WITH[kinds[0]] - {kinds[0]}):
            raise ValueError(f"{strays[0]} does not go with {kinds[0]}; remove it")
        if self.list and not self.cue:
            raise ValueError("list needs a cue; add its number")
        return self

    def fill(self, fields: templates.Fields) -> MidiMessage:
        def level(given: int | str) -> int:
            return given if isinstance(given, int) else round(127 * min(max(fields[given[1:-1]], 0), 1))

        channel = self.channel - 1
        if self.note is not None:
            return MidiMessage(
                bytes([NOTE_ON | channel, self.note, max(level(self.velocity), 1)]),
                self.length,
                fields["sensor"],
            )
        if self.controller is not None:
            return MidiMessage(bytes([CONTROLLER | channel, self.controller, level(self.value)]))
        if self.program is not None:
            return MidiMessage(bytes([PROGRAM | channel, self.program]))
        head = [0xF0, 0x7F, self.device, 0x02, _FORMATS[self.format], _SHOW_CONTROL[self.msc or "go"]]
        return MidiMessage(bytes(head) + "\0".join(filter(None, (self.cue, self.list))).encode() + b"\xf7")


class MidiFader(Settings):
    controller: Byte | None = None
    bend: bool = False
    channel: Channel = 1

    @model_validator(mode="after")
    def _is_one_fader(self) -> Self:
        if self.bend == (self.controller is not None):
            raise ValueError("give either a controller's number, or bend = true")
        return self

    @property
    def limits(self) -> tuple[int, int]:
        return (-8192, 8191) if self.bend else (0, 127)

    def at(self, value: float) -> MidiMessage:
        if self.controller is not None:
            return MidiMessage(bytes([CONTROLLER | self.channel - 1, self.controller, round(value)]))
        high, low = divmod(round(value) + 8192, 128)
        return MidiMessage(bytes([BEND | self.channel - 1, low, high]))
