"""Cues: from events to the messages that a rig already understands."""

import dataclasses
import json
import re
import shlex
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from segd.events import EVENT_TYPES, Event, PieceState, State
from segd.settings import Name, Settings, nearest
from segd.show import templates
from segd.show.messages import ControlMessage, Message, MqttMessage, OscMessage

_ONE_OR_MORE = BeforeValidator(lambda given: [given] if isinstance(given, dict | str) else given)
# Each filter, and the types of event that it makes sense for.
_FILTERS = {
    "detector": ("boundary", "novelty", "stats"),
    "gesture": ("gesture",),
    "activity": ("activity",),
    "motif": ("motif", "settled_motif"),
    "new": ("motif", "settled_motif"),
    "corrected": ("motif",),
    "button": ("button",),
    "pressed": ("button",),
    "state": ("status", "piece"),
    "mark": ("mark",),
    "ahead": ("mark",),
    "piece": ("mark", "piece", "progress"),
    "min_strength": ("boundary", "hit", "gesture", "activity", "mark"),
}
_STATES = {"status": get_args(State), "piece": get_args(PieceState)}


class OscCue(Settings):
    address: str
    args: tuple[Any, ...] = ()
    target: Name | None = None  # absent: every target

    @field_validator("address")
    @classmethod
    def _is_an_address(cls, address: str) -> str:
        if not re.fullmatch(r"/[^\s#\x00]*", address):
            raise ValueError(f"{address!r} is no OSC address; begin with / and leave out spaces and #")
        return address

    @field_validator("args")
    @classmethod
    def _fit_osc(cls, args: tuple[Any, ...]) -> tuple[Any, ...]:
        for value in args:
            limit = 2**31 if isinstance(value, int) else 3e38
            if not (isinstance(value, str) or (isinstance(value, int | float) and -limit <= value < limit)):
                raise ValueError(f"{value!r} cannot be sent; use text, or numbers that fit in 32 bits")
        return args

    def fill(self, fields: templates.Fields) -> OscMessage:
        arguments = [templates.fill_argument(value, fields) for value in self.args]
        return OscMessage(self.target, templates.fill_path(self.address, fields), arguments)


class MqttCue(Settings):
    topic: str
    payload: str = ""
    format: templates.Format | None = None  # absent: json if it looks so, else text
    retain: bool = False

    @field_validator("topic")
    @classmethod
    def _is_a_topic(cls, topic: str) -> str:
        if not re.fullmatch(r"[^+#\x00-\x1f]{1,1024}", topic):
            raise ValueError(f"cannot publish to {topic!r}; name one topic, without + or #")
        return topic

    @property
    def kind(self) -> templates.Format:
        return self.format or templates.guess_format(self.payload)

    def fill(self, fields: templates.Fields) -> MqttMessage:
        payload = templates.fill_payload(self.payload, fields, self.kind)
        return MqttMessage(templates.fill_path(self.topic, fields), payload, self.retain)


def command_words(text: str) -> list[str]:
    """A command as it would be typed after `segd control`."""
    verb, *values = shlex.split(text) or [""]
    return [verb.replace("-", "_"), *values]


def _is_a_command(text: str) -> str:
    try:
        command_words(text)
    except ValueError:
        raise ValueError(
            f"{text!r:.60} has an open quote; put a name with a space or ' in double quotes"
        ) from None
    return text


class Step(Settings):
    osc: Annotated[tuple[OscCue, ...], _ONE_OR_MORE] = ()
    mqtt: Annotated[tuple[MqttCue, ...], _ONE_OR_MORE] = ()
    control: Annotated[tuple[Annotated[str, AfterValidator(_is_a_command)], ...], _ONE_OR_MORE] = ()

    def texts(self) -> list[str]:
        """All that may hold fields."""
        texts = [text for osc in self.osc for text in (osc.address, *osc.args) if isinstance(text, str)]
        return texts + [text for mqtt in self.mqtt for text in (mqtt.topic, mqtt.payload)]

    def messages(self, event: Event) -> list[Message]:
        fields = _fields(event)
        return [
            *(osc.fill(fields) for osc in self.osc),
            *(mqtt.fill(fields) for mqtt in self.mqtt),
            *(ControlMessage(tuple(command_words(text))) for text in self.control),
        ]


class Cue(Step):
    """A `[[cues]]` table."""

    on: str
    name: Name | None = None
    sensor: Name | None = None
    detector: Name | None = None
    gesture: str | None = None
    activity: str | None = None
    motif: Annotated[int, Field(ge=1)] | str | None = None
    new: bool | None = None
    corrected: bool | None = None
    button: str | None = None
    pressed: bool = True
    state: Literal[State, PieceState] | None = None
    piece: Name | None = None
    mark: str | None = None
    ahead: float = Field(0.0, ge=0, le=30)
    min_strength: float | None = Field(None, ge=0, le=1)
    cooldown: float = Field(0.0, ge=0)
    steps: tuple[Step, ...] = ()
    loop: bool = True

    @property
    def sequence(self) -> Sequence[Step]:
        return self.steps or (self,)

    @property
    def event(self) -> str:
        """The type that it listens to."""
        return "approach" if self.ahead else self.on

    @field_validator("mark", mode="before")
    @classmethod
    def _unnamed_marks_are_numbered(cls, mark: object) -> object:
        return str(mark) if type(mark) is int else mark

    @field_validator("motif")
    @classmethod
    def _number_without_quotes(cls, motif: int | str | None) -> int | str | None:
        if isinstance(motif, str) and motif.isdecimal():
            raise ValueError(f"in quotes it is a name; for the number, write motif = {motif}")
        return motif

    @model_validator(mode="after")
    def _can_fire(self) -> Self:
        if self.on not in EVENT_TYPES:
            raise ValueError(f"on: unknown event {self.on!r}; {nearest(self.on, EVENT_TYPES)}")
        for key, types in _FILTERS.items():
            if key in self.model_fields_set and self.on not in types:
                raise ValueError(f"{key} never matches on = {self.on!r}; it goes with {' or '.join(types)}")
        if bool(self.steps) == bool(self.osc or self.mqtt or self.control):
            raise ValueError("give the cue either osc, mqtt and control messages, or a list of steps")
        if self.state and self.state not in _STATES[self.on]:
            raise ValueError(
                f"state: a {self.on} is never {self.state}; {nearest(self.state, _STATES[self.on])}"
            )
        if self.on == "approach":
            raise ValueError('on: write on = "mark", and how many seconds before it as ahead')
        fields = self.example_fields()
        for step in self.sequence:
            _check_templates(step, fields)
        return self

    def example_fields(self) -> templates.Fields:
        return _fields(self.example("sensor", "main"))

    def matches(self, event: Event) -> bool:
        if event.type != self.event:
            return False
        fields = vars(event)
        strength = fields.get("strength", fields.get("confidence", 1.0))
        return strength >= (self.min_strength or 0) and all(fields[k] == v for k, v in self._wanted.items())

    def example(self, sensor: str, detector: str) -> Event:
        """An event that would fire this cue."""
        kind = EVENT_TYPES[self.event]
        blanks: dict[Any, Any] = {
            float: 1.0,
            int: 1,
            bool: False,
            str: "test",
            State: "streaming",
            PieceState: "following",
        }
        fields = {field.name: blanks[field.type] for field in dataclasses.fields(kind)}
        fields |= {"sensor": sensor} | ({"detector": detector} if "detector" in fields else {})
        return kind(**fields | self._wanted)

    @cached_property
    def _wanted(self) -> dict[str, Any]:
        number, name = (None, self.motif) if isinstance(self.motif, str) else (self.motif, None)
        wanted = {
            "sensor": self.sensor,
            "detector": self.detector,
            "name": self.gesture
            or self.activity
            or self.mark
            or name
            or (self.piece if self.on == "piece" else None),
            "piece": None if self.on == "piece" else self.piece,
            "ahead": self.ahead or None,
            "motif": number,
            "new": self.new,
            "corrected": self.corrected,
            "button": self.button and self.button.lower(),
            "pressed": self.pressed if self.on == "button" else None,
            "state": self.state,
        }
        return {key: value for key, value in wanted.items() if value is not None}


def _fields(event: Event) -> dict[str, Any]:
    return {**event.to_dict(), "lag": round(event.lag, 6)}


def _check_templates(step: Step, fields: templates.Fields) -> None:
    for name in (name for text in step.texts() for name in templates.fields_in(text)):
        if name not in fields:
            raise ValueError(f"a {fields['type']} event has no field {{{name}}}; {nearest(name, fields)}")
    for mqtt in step.mqtt:
        try:
            if mqtt.kind == "json":
                json.loads(mqtt.fill(fields).payload)
        except ValueError as error:
            raise ValueError(f'the payload is not JSON ({error}); mend it, or set format = "text"') from None
