"""From events to outputs, through the mutes and the cues."""

import logging
import math
import time
from collections.abc import Callable, Iterable

from segd.errors import explain
from segd.events import Event, Reading, State, Status
from segd.outputs.base import Output
from segd.outputs.mqtt import MqttOutput
from segd.outputs.osc import OscOutput
from segd.show.cues import CueList, MqttMessage, OscMessage

log = logging.getLogger(__name__)


class Router:
    def __init__(self) -> None:
        self.outputs: list[Output] = []
        self.cues = CueList()
        self.muted = False
        self.muted_sensors: set[str] = set()
        self.lesson_ends: dict[str, float] = {}  # on `time.monotonic`; infinite while one goes on
        self.last_events: dict[str, Event] = {}
        # These see every event, and whether it was muted.
        self.observers: list[Callable[[Event, bool], None]] = []
        self._states: dict[str, State] = {}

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
        now = time.monotonic()
        # An example is recognised some time after it is made, when the lesson may be over.
        in_lesson = now - event.lag < self.lesson_ends.get(event.sensor, -math.inf)
        muted = in_lesson or self.is_muted(event.sensor)
        same_state = False
        if isinstance(event, Status):
            same_state = self._states.get(event.sensor) == event.state
            self._states[event.sensor] = event.state
        if not (muted or same_state):
            self.send(self.cues.fire(event, now))
        if not muted or isinstance(event, Status):
            self.emit(event)
        if not isinstance(event, Reading | Status):
            self.last_events[event.sensor] = event
        for observer in self.observers:
            observer(event, muted)
