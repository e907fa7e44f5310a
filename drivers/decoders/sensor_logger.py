"""The batches that the Sensor Logger app publishes."""

import math
from collections.abc import Iterator
from typing import Any, TypeGuard

from segd.samples import Vector

from . import Decoded

TOTAL, LINEAR, GRAVITY = "totalacceleration", "accelerometer", "gravity"
# Two phones on one topic must not be mixed. The second takes over after this many quiet seconds.
HANDOVER = 3.0
# A batch further back than this is not late: the phone's clock has been set.
MAX_LATE = 60.0


def is_batch(document: object) -> TypeGuard[dict[str, Any]]:
    entries = document.get("payload") if isinstance(document, dict) else None
    return isinstance(entries, list) and any(isinstance(entry, dict) and "name" in entry for entry in entries)


class SensorLoggerDecoder:
    """Gives acceleration as the app wrote it, with gravity if the app sends any, and the phone's times."""

    def __init__(self) -> None:
        self._device: object = None
        self._heard_at = -math.inf
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._newest = -math.inf
        self._source = LINEAR
        self._gravity: Vector | None = None

    def read(self, batch: dict[str, Any], now: float) -> Decoded:
        if batch.get("deviceId") != self._device:
            if now - self._heard_at < HANDOVER:
                return Decoded([], [], 1)
            self._device = batch.get("deviceId")
            self._start_afresh()
        self._heard_at = now

        entries = [entry for entry in batch["payload"] if isinstance(entry, dict)]
        entries = [entry for entry in entries if entry.get("name") in (TOTAL, LINEAR, GRAVITY)]
        readings = sorted(_readings(entries), key=lambda reading: (reading[0], reading[1] != GRAVITY))
        skipped = len(entries) - len(readings)
        if any(name == TOTAL for _, name, _ in readings):
            self._source = TOTAL
        if self._gravity is None:  # so that the very first sample has gravity too
            self._gravity = next((value for _, name, value in readings if name == GRAVITY), None)

        values: list[Vector] = []
        times: list[float] = []
        for time, name, (x, y, z) in readings:
            if 0 < self._newest - time < MAX_LATE:  # batches can overtake one another
                skipped += name == self._source
            elif name == GRAVITY:
                self._gravity = x, y, z
            elif name == self._source:
                gx, gy, gz = self._gravity if self._gravity and name == LINEAR else (0, 0, 0)
                values.append((x + gx, y + gy, z + gz))
                times.append(time)
                self._newest = time
        return Decoded(values, times, skipped)


def _readings(entries: list[dict[str, Any]]) -> Iterator[tuple[float, str, Vector]]:
    for entry in entries:
        try:
            nanoseconds, axes = float(entry["time"]), entry["values"]
            value = float(axes["x"]), float(axes["y"]), float(axes["z"])
        except (KeyError, TypeError, ValueError):
            continue
        if math.isfinite(nanoseconds):
            yield nanoseconds / 1e9, entry["name"], value
