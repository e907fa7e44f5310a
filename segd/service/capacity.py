"""Past its capacity, segd stops reading whole sensors rather than sending every cue late."""

import asyncio
import math
import statistics
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple

from segd.service.sensor import Sensor

SHED = "it is left out, as this computer cannot keep up with all the sensors; use fewer, or lower their rate"

_WINDOW = 0.4  # seconds
_SATURATED = 0.95  # of the loop's time
_SENSORS_TO_BLAME = (
    0.3  # of the loop's time; with less, something else holds it up, and shedding would not help
)
_AIM = 0.75
_CALM_BEFORE_RETURN = (5.0, 300.0)  # seconds; it doubles each time that a return proves too much


class Load(NamedTuple):
    """One sensor during one window."""

    name: str
    work: float  # its share of the loop's time
    speed: float  # seconds of its stream that were dealt with, a second


def to_shed(busy: float, loads: list[Load]) -> list[str]:
    """The last in the configuration go first, unless one costs far more than the others."""
    live = [load for load in loads if 0 < load.speed < 1.5]  # not a recording that is played in haste
    if busy < _SATURATED or len(live) < 2 or sum(load.work for load in live) < _SENSORS_TO_BLAME:
        return []
    if (speed := statistics.fmean(load.speed for load in live)) > 1.05:
        return []  # a backlog is clearing
    costliest = max(live, key=lambda load: load.work)
    if (
        costliest.work
        > sum(load.work for load in live) / 2
        > statistics.median_low(load.work for load in live) * 2
    ):
        return [costliest.name]
    return [load.name for load in live[max(int(len(live) * min(speed, 1) * _AIM), 1) :]]


async def stay_within_capacity(
    sensors: Callable[[], Mapping[str, Sensor]], idle: Callable[[], float]
) -> None:
    """`idle` gives the seconds for which the loop has had nothing to do."""
    shed: list[Sensor] = []
    calm_since, patience, strained = math.inf, _CALM_BEFORE_RETURN[0] / 2, False
    while True:
        began, was_idle = time.monotonic(), idle()
        before = {sensor: (sensor.work, sensor.pipeline.timeline.now) for sensor in sensors().values()}
        await asyncio.sleep(_WINDOW)
        now, present = time.monotonic(), sensors()
        busy = 1 - (idle() - was_idle) / (now - began)
        shed = [sensor for sensor in shed if present.get(sensor.name) is sensor]
        loads = [
            Load(s.name, (s.work - work) / (now - began), (s.pipeline.timeline.now - stream) / (now - began))
            for s, (work, stream) in (before.items() if busy >= _SATURATED else ())
            if present.get(s.name) is s
        ]
        leaving, was_strained = [present[name] for name in to_shed(busy, loads)], strained
        strained = bool(leaving) and not was_strained
        if leaving and was_strained:
            shed, patience = leaving + shed, min(2 * patience, _CALM_BEFORE_RETURN[1])
            await asyncio.gather(*(sensor.shed(SHED) for sensor in leaving))
        room = int(max(len(present) - len(shed), 1) * (_AIM / max(busy, 0.01) - 1))
        calm_since = min(calm_since, now) if shed and room > 0 else math.inf
        if now - calm_since > patience:
            for sensor in shed[:room]:
                sensor.take_back()
            shed, calm_since = shed[room:], math.inf
