"""The recognisers of a running daemon, each on its own worker."""

import time
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from segd.config import Config
from segd.recognize.base import PartnerFeed, Recognizer, RecognizerSettings
from segd.service.sensor import Sensor
from segd.service.worker import Worker

Place = tuple[str, str]  # sensor, section of the configuration
Loaded = dict[Place, tuple[RecognizerSettings, list[object], Recognizer]]


class Recognition:
    def __init__(self) -> None:
        self.workers: dict[Place, Worker] = {}
        self._loaded: Loaded = {}
        self._feeds: list[tuple[str, PartnerFeed]] = []

    def load(self, config: Config) -> Loaded:
        """Read libraries and models. It changes nothing, so it may run in a thread and may fail."""
        loaded: Loaded = {}
        for sensor in config.sensors:
            for section, settings in config.recognizers(sensor).items():
                place, versions = (sensor, section), [_version(path) for path in settings.files()]
                old = self._loaded.get(place)
                if old and old[:2] == (settings, versions) and not self.workers[place].problem:
                    loaded[place] = old
                elif recognizer := settings.create(sensor):
                    loaded[place] = (settings, versions, recognizer)
        return loaded

    def install(self, loaded: Loaded, sensors: Mapping[str, Sensor]) -> None:
        old, self.workers, self._feeds = self.workers, {}, []
        for (name, section), (settings, _, recognizer) in loaded.items():
            place, sensor = (name, section), sensors[name]
            running = place in old and old[place].recognizer is recognizer
            worker = old.pop(place) if running else Worker(f"{section} on {name}", recognizer)
            worker.deliver = sensor.emit
            self.workers[place] = worker
            if partner := settings.partner_sensor():
                self._feeds.append((partner, PartnerFeed(worker, partial(_offset, sensors[partner], sensor))))
        for worker in old.values():
            worker.stop()
        self._loaded = loaded

    def on(self, sensor: str) -> list[Recognizer]:
        """What a sensor's pipeline should feed."""
        own = [worker for (name, _), worker in self.workers.items() if name == sensor]
        return [*own, *(feed for name, feed in self._feeds if name == sensor)]

    def problems(self, sensor: str) -> list[str]:
        return [w.problem for (name, _), w in self.workers.items() if name == sensor and w.problem]


def _version(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size


def _offset(source: Sensor, target: Sensor) -> float:
    """What to add to a time on one sensor's stream to get the same moment on another's."""
    now = time.monotonic()
    return target.stream_time(now) - source.stream_time(now)
