"""What a cue sends in one step."""

import json
import re
import shlex
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, field_validator

from segd.events import Event
from segd.settings import Name, Settings, nearest
from segd.show import templates
from segd.show.messages import ControlMessage, Message, MqttMessage, OscMessage
from segd.show.midi import MidiCue

_MADE_BY_COMMANDS = ("scene", "piece", "mark", "approach")
ONE_OR_MORE = BeforeValidator(lambda given: [given] if isinstance(given, dict | str) else given)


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
    osc: Annotated[tuple[OscCue, ...], ONE_OR_MORE] = ()
    mqtt: Annotated[tuple[MqttCue, ...], ONE_OR_MORE] = ()
    midi: Annotated[tuple[MidiCue, ...], ONE_OR_MORE] = ()
    control: Annotated[tuple[Annotated[str, AfterValidator(_is_a_command)], ...], ONE_OR_MORE] = ()

    def texts(self) -> list[str]:
        """All that may hold fields."""
        texts = [text for osc in self.osc for text in (osc.address, *osc.args) if isinstance(text, str)]
        texts += [text for midi in self.midi for text in (midi.velocity, midi.value) if isinstance(text, str)]
        return texts + [text for mqtt in self.mqtt for text in (mqtt.topic, mqtt.payload)]

    def messages(self, event: Event) -> list[Message]:
        return self.filled(fields_of(event))

    def filled(self, fields: templates.Fields) -> list[Message]:
        return [
            *(osc.fill(fields) for osc in self.osc),
            *(mqtt.fill(fields) for mqtt in self.mqtt),
            *(midi.fill(fields) for midi in self.midi),
            *(
                ControlMessage(tuple(command_words(text)), fields["type"] in _MADE_BY_COMMANDS)
                for text in self.control
            ),
        ]


def fields_of(event: Event) -> dict[str, Any]:
    return {**event.to_dict(), "lag": round(event.lag, 6)}


def check_templates(step: Step, fields: templates.Fields) -> None:
    for name in (name for text in step.texts() for name in templates.fields_in(text)):
        if name not in fields:
            what = "mapping" if fields["type"] == "mapping" else f"{fields['type']} event"
            raise ValueError(f"a {what} has no field {{{name}}}; {nearest(name, fields)}")
    for mqtt in step.mqtt:
        try:
            if mqtt.kind == "json":
                json.loads(mqtt.fill(fields).payload)
        except ValueError as error:
            raise ValueError(f'the payload is not JSON ({error}); mend it, or set format = "text"') from None
