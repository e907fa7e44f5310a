"""The sensors' and the pieces' parts of the status."""

import time
from collections.abc import Mapping
from typing import Any

from segd.follow.follower import Follower
from segd.service.sensor import Sensor
from segd.show.show import Show


def describe(sensor: Sensor, show: Show, problems: list[str]) -> dict[str, Any]:
    link, vitals = sensor.link, sensor.vitals
    last = show.last_events.get(sensor.name)
    return {
        "driver": sensor.source.driver,
        "simulated": sensor.driver.simulated,
        "state": sensor.status.state,
        "reason": sensor.status.reason,
        "muted": show.is_muted(sensor.name),
        "time": sensor.pipeline.timeline.now,
        "rate": round(vitals.rate, 1),
        "loss": round(vitals.loss, 3),
        "magnitude": vitals.magnitude,
        "samples": sensor.pipeline.accepted,
        "rejected": sensor.pipeline.rejected,
        "dropouts": sensor.pipeline.timeline.dropouts,
        "skipped": vitals.skipped,
        "link": {
            "state": link.state(time.monotonic()),
            "rough": link.rough,
            "disordered": link.timeline.disordered,
            **{kind: link.found[kind] for kind in ("stalls", "holes", "freezes", "late_hits")},
        },
        "battery": vitals.battery,
        "recording": sensor.recorder and sensor.recorder.path.name,
        "last_event": last and last.to_dict(),
        "warnings": sensor.warnings() + problems,
    }


def describe_pieces(sensors: Mapping[Follower, str]) -> list[dict[str, Any]]:
    return [
        {
            "name": follower.name,
            "sensor": sensor,
            "state": follower.state,
            "position": round(follower.script.seconds(follower.estimate.position), 1),
            "length": round(follower.script.seconds(follower.script.length), 1),
            "next_mark": next(iter(follower.script.names[follower.passed :]), None),
        }
        for follower, sensor in sensors.items()
    ]
