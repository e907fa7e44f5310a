"""The faders that are up."""

from collections.abc import Callable, Sequence

from segd.events import Event
from segd.show.mappings import Fader, Mapping
from segd.show.messages import Message


class Faders:
    def __init__(self) -> None:
        self._mappings: Sequence[Mapping] = ()
        self._by_stream: dict[str, list[int]] = {}
        self._first_sensor = self._first_detector = ""
        self._up: dict[tuple[int, str], Fader] = {}  # by mapping and sensor

    def load(self, mappings: Sequence[Mapping], first_sensor: str, first_detector: str) -> list[Message]:
        """Unchanged mappings carry on. The others go to rest."""
        indices = {mapping.digest: index for index, mapping in enumerate(mappings)}
        messages = self.rest(
            lambda mapping, sensor: mapping.digest not in indices or not mapping.hears(sensor, first_sensor)
        )
        self._up = {
            (indices[self._mappings[at].digest], sensor): fader for (at, sensor), fader in self._up.items()
        }
        self._mappings, self._first_sensor, self._first_detector = mappings, first_sensor, first_detector
        self._by_stream = {}
        for index, mapping in enumerate(mappings):
            self._by_stream.setdefault(mapping.stream[0], []).append(index)
        return messages

    def move(self, reading: Event, scene: str | None) -> list[Message]:
        messages: list[Message] = []
        for index in self._by_stream.get(reading.type, ()):
            mapping, key = self._mappings[index], (index, reading.sensor)
            detector = mapping.detector or self._first_detector
            if (
                mapping.hears(reading.sensor, self._first_sensor)
                and (mapping.scenes is None or scene in mapping.scenes)
                and getattr(reading, "detector", detector) == detector
                and mapping.piece in (None, getattr(reading, "piece", None))
            ):
                fader = self._up.get(key) or self._up.setdefault(key, Fader(mapping, reading.sensor))
                messages += fader.move(reading)
        return messages

    def rest(self, chosen: Callable[[Mapping, str], bool]) -> list[Message]:
        leaving = [key for key in self._up if chosen(self._mappings[key[0]], key[1])]
        return [message for key in leaving for message in self._up.pop(key).rest()]
