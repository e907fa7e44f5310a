"""From events to outputs, through the mutes and the cues."""

import logging
import time
from collections.abc import Callable, Iterable

from segd.errors import explain
from segd.events import Event, Reading, Status
from segd.outputs.base import Output
from segd.outputs.cues import CueList, MqttMessage, OscMessage
from segd.outputs.mqtt import MqttOutput
from segd.outputs.osc import OscOutput

log = logging.getLogger(__name__)


class Router:
    def __init__(self) -> None:
        self.outputs: list[Output] = []
        self.cues = CueList()
        self.muted = False
        self.muted_sensors: set[str] = set()
        self.in_lesson: set[str] = set()
        self.last_events: dict[str, Event] = {}
        # These see every event, and whether it was muted.
        self.observers: list[Callable[[Event, bool], None]] = []

    def is_muted(self, sensor: str) -> bool:
        return self.muted or sensor in self.muted_sensors

    def publish(self, events: Iterable[Event]) -> None:
        for event in events:
            try:
                self._route(event)
            except Exception as error:
                log.error("a %s event was not sent (%s); please report this", event.type, explain(error))

    def emit(self, event: Event) -> None:
        for output in self.outputs:
            output.emit(event)

    def send(self, messages: Iterable[OscMessage | MqttMessage]) -> None:
        for message in messages:
            for output in self.outputs:
                if isinstance(message, MqttMessage) and isinstance(output, MqttOutput):
                    output.send(message)
                elif isinstance(message, OscMessage) and isinstance(output, OscOutput):
                    output.cue(message)

    def _route(self, event: Event) -> None:
        muted = self.is_muted(event.sensor) or event.sensor in self.in_lesson
        if not muted:
            self.send(self.cues.fire(event, time.monotonic()))
        if not muted or isinstance(event, Status):
            self.emit(event)
        if not isinstance(event, Reading | Status):
            self.last_events[event.sensor] = event
        for observer in self.observers:
            observer(event, muted)
