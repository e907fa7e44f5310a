"""The opt-in continuous streams."""

import math
import statistics
from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from segd.detect.track import Track
from segd.events import Accel, Energy, Event, Novelty, Stats, Tempo, Tilt
from segd.samples import towards
from segd.settings import ForSensors

Rate = Annotated[float, Field(gt=0, le=200)] | None
_POSTURE = 1.0  # seconds in which a steady acceleration stops counting as energy
_ENERGY = 0.25
_TILT = 0.12


class StreamSettings(ForSensors):
    """Messages a second for each stream; an absent one is off."""

    accel: Rate = None
    energy: Rate = None
    tilt: Rate = None
    tempo: Rate = None
    novelty: Rate = None
    stats: Rate = None
    progress: Rate = None  # the followers send it


class Streams:
    def __init__(self, sensor: str, settings: StreamSettings) -> None:
        self.sensor = sensor
        self.settings = settings
        self._rates: dict[str, float] = settings.model_dump(
            exclude={"sensors", "progress"}, exclude_none=True
        )
        self._ticks = dict.fromkeys(self._rates, -1)
        self.bpm: float | None = None  # the pipeline keeps it up to date
        self.restart()

    def restart(self) -> None:
        self._time = -math.inf
        self._posture = self._gravity = self._sum = (0.0, 0.0, 0.0)
        self._summed = 0
        self._power = 0.0

    def push(self, time: float, x: float, y: float, z: float, tracks: Mapping[str, Track]) -> list[Event]:
        step, self._time = time - self._time, time
        px, py, pz = self._posture
        follow = 1 - math.exp(-step / _POSTURE)
        px, py, pz = self._posture = (px + follow * (x - px), py + follow * (y - py), pz + follow * (z - pz))
        power = (x - px) ** 2 + (y - py) ** 2 + (z - pz) ** 2
        self._power += (power - self._power) * (1 - math.exp(-step / _ENERGY))
        self._sum = (self._sum[0] + x, self._sum[1] + y, self._sum[2] + z)
        self._summed += 1
        if self.settings.tilt:
            self._gravity = towards(self._gravity, (x, y, z), step / _TILT)

        events: list[Event] = []
        for kind, rate in self._rates.items():
            tick = int(time * rate + 1e-6)
            if tick > self._ticks[kind]:
                self._ticks[kind] = tick
                events += self._read(kind, time, tracks)
        return events

    def _read(self, kind: str, now: float, tracks: Mapping[str, Track]) -> list[Event]:
        head = (self.sensor, now, now)
        if kind == "accel":
            x, y, z = (total / self._summed for total in self._sum)
            self._sum, self._summed = (0.0, 0.0, 0.0), 0
            return [Accel(*head, x, y, z)]
        if kind == "energy":
            return [Energy(*head, math.sqrt(self._power))]
        if kind == "tilt":
            x, y, z = self._gravity
            return [
                Tilt(*head, math.degrees(math.atan2(-x, math.hypot(y, z))), math.degrees(math.atan2(y, z)))
            ]
        if kind == "tempo":
            return [Tempo(*head, self.bpm)] if self.bpm else []
        if kind == "novelty":
            return [
                Novelty(*head, name, t.detector.novelty, t.detector.threshold) for name, t in tracks.items()
            ]
        return [
            Stats(*head, name, statistics.fmean(t.lengths), statistics.pstdev(t.lengths), len(t.lengths))
            for name, t in tracks.items()
            if t.lengths
        ]
