"""What a show hands to its outputs."""

from typing import NamedTuple

from segd.events import Argument, Event


class OscMessage(NamedTuple):
    target: str | None
    address: str
    arguments: list[Argument]


class MqttMessage(NamedTuple):
    topic: str
    payload: str
    retain: bool = False


class ControlMessage(NamedTuple):
    words: tuple[str, ...]  # a control command and its arguments
    chained: bool  # its cue was set off by something that commands bring about


class MidiMessage(NamedTuple):
    data: bytes
    length: float = 0.0  # of a note
    sensor: str = ""  # that set a note off


class Silence(NamedTuple):
    """Whatever is sounding must end."""

    sensor: str | None  # None for all


# An event is a message too: each output sends it under segd's own address.
Message = Event | OscMessage | MqttMessage | MidiMessage | ControlMessage | Silence
