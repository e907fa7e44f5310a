"""Mappings: a stream as a fader."""

import math
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from segd.events import Event
from segd.settings import Name, Settings
from segd.show import templates
from segd.show.messages import Message
from segd.show.midi import MidiFader
from segd.show.steps import ONE_OR_MORE, MqttCue, OscCue, Step, check_templates
from segd.show.streams import stream_and_field

Number = Annotated[int, Field(gt=-(2**31), lt=2**31)] | Annotated[float, Field(ge=-1e30, le=1e30)]

_FINEST = 1 / 250  # of the whole way: a smaller change is noise
_STICKINESS = 0.95  # of a step that a value must pass, so that it does not flutter between two


class Mapping(Settings):
    """A `[[mappings]]` table."""

    source: str = Field(alias="from")
    sensor: Name | None = None
    detector: Name | None = None
    piece: Name | None = None
    scenes: Annotated[tuple[Name, ...], ONE_OR_MORE] | None = None
    range: tuple[float, float] = (0.0, 1.0)
    to: tuple[Number, Number] | None = None
    curve: float = Field(1.0, ge=0.1, le=10)
    smooth: float = Field(0.0, ge=0, le=600)
    rate: float = Field(30.0, gt=0, le=200)
    rest: Number | None = None
    osc: Annotated[tuple[OscCue, ...], ONE_OR_MORE] = ()
    mqtt: Annotated[tuple[MqttCue, ...], ONE_OR_MORE] = ()
    midi: Annotated[tuple[MidiFader, ...], ONE_OR_MORE] = ()

    @cached_property
    def stream(self) -> tuple[str, str]:
        return stream_and_field(self.source)

    @cached_property
    def digest(self) -> str:
        """Unlike equality, it tells 1 from 1.0."""
        return self.model_dump_json()

    @cached_property
    def ends(self) -> tuple[float, float]:
        return self.to or (self.midi[0].limits if self.midi else (0.0, 1.0))

    @cached_property
    def whole(self) -> bool:
        return all(isinstance(end, int) for end in self.ends)

    @cached_property
    def step(self) -> Step:
        """Its OSC and MQTT messages. One that names no value carries just the value."""
        osc = [
            m if m.args or "{value}" in m.address else m.model_copy(update={"args": ("{value}",)})
            for m in self.osc
        ]
        mqtt = [m if m.payload else m.model_copy(update={"payload": "{value}"}) for m in self.mqtt]
        return Step.model_construct(osc=tuple(osc), mqtt=tuple(mqtt))

    @cached_property
    def for_each_sensor(self) -> bool:
        return any("sensor" in templates.fields_in(text) for text in self.step.texts())

    def hears(self, sensor: str, first: str) -> bool:
        """Two sensors must not fight over one fader."""
        return sensor == self.sensor if self.sensor else self.for_each_sensor or sensor == first

    def messages(self, sensor: str, value: float) -> list[Message]:
        fields = self._fields(sensor, value)
        return [*self.step.filled(fields), *(fader.at(value) for fader in self.midi)]

    def _fields(self, sensor: str, value: float) -> dict[str, Any]:
        return {
            "type": "mapping",
            "sensor": sensor,
            "value": round(value) if self.whole else round(float(value), 6),
        }

    @model_validator(mode="after")
    def _can_send(self) -> Self:
        for key, streams in (("detector", ("novelty", "stats")), ("piece", ("progress",))):
            if self.stream[0] not in streams and getattr(self, key):
                raise ValueError(f"{key} goes with {' or '.join(streams)}; remove it")
        if self.range[0] == self.range[1]:
            raise ValueError("range: its two ends are the same; give the least and the most that you expect")
        if not (self.osc or self.mqtt or self.midi):
            raise ValueError("it sends nothing; give it osc, mqtt or midi")
        for low, high in (fader.limits for fader in self.midi):
            if not all(low <= value <= high for value in (*self.ends, self.rest or 0)):
                raise ValueError(
                    f"to: this MIDI message takes {low} to {high}; keep `to` and `rest` within that"
                )
        if self.midi and not self.whole and abs(self.ends[1] - self.ends[0]) <= 1:
            raise ValueError("to: MIDI takes whole numbers; write [0, 127], or leave it out")
        check_templates(self.step, self._fields("sensor", self.ends[0]))
        return self


class Fader:
    """One mapping on one sensor."""

    def __init__(self, mapping: Mapping, sensor: str) -> None:
        self._mapping, self._sensor = mapping, sensor
        self._level = 0.0  # from 0 to 1
        self._time = self._sent_at = -math.inf
        self._sent: float | None = None

    def move(self, reading: Event) -> list[Message]:
        mapping, (low, high), (start, end) = self._mapping, self._mapping.range, self._mapping.ends
        target = (
            min(max((getattr(reading, mapping.stream[1]) - low) / (high - low), 0.0), 1.0) ** mapping.curve
        )
        if reading.time < self._time:  # the sensor was connected anew
            self._time = self._sent_at = -math.inf
        step, self._time = reading.time - self._time, reading.time
        self._level += (target - self._level) * (
            1 - math.exp(-step / mapping.smooth) if mapping.smooth else 1
        )
        at_an_end = target in (0, 1) and abs(self._level - target) < _FINEST
        value = start + (target if at_an_end else self._level) * (end - start)
        least = _STICKINESS if mapping.whole else _FINEST * abs(end - start)
        if self._sent is not None and (
            value == self._sent if at_an_end else abs(value - self._sent) <= least
        ):
            return []
        # The allowance for a reading that comes a little early is paid back, so the rate holds.
        if reading.time < self._sent_at + 0.6 / mapping.rate:
            return []
        self._sent_at = max(self._sent_at + 1 / mapping.rate, reading.time)
        self._sent = round(value) if mapping.whole else value
        return mapping.messages(self._sensor, value)

    def rest(self) -> list[Message]:
        rest = self._mapping.rest
        return [] if rest is None or rest == self._sent else self._mapping.messages(self._sensor, rest)
