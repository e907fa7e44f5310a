"""What a cue may have to remember before it fires: a stream's side of a level, and its partners' events."""

from segd.events import Event
from segd.show.cues import Cue


class Conditions:
    """Each cue is known by a digest of it, so an unchanged one carries on through a reload."""

    def __init__(self) -> None:
        self._armed: dict[tuple[str, str, str], bool] = {}
        self._heard: dict[tuple[str, str], float] = {}

    def keep_only(self, digests: set[str]) -> None:
        self._armed = {key: armed for key, armed in self._armed.items() if key[0] in digests}
        self._heard = {key: time for key, time in self._heard.items() if key[0] in digests}

    def forget(self, sensor: str) -> None:
        """Where its streams stand when it returns is no crossing."""
        self._armed = {key: armed for key, armed in self._armed.items() if key[1] != sensor}

    def crosses(self, cue: Cue, digest: str, reading: Event) -> bool:
        if cue.level is None:
            return True
        field, level = cue.level
        past = (getattr(reading, field) - level) * (1 if cue.above is not None else -1)
        margin = max(abs(level) / 10, 0.01) if cue.hysteresis is None else cue.hysteresis
        key = (digest, reading.sensor, getattr(reading, "detector", getattr(reading, "piece", "")))
        armed = self._armed.get(key, past <= 0)
        self._armed[key] = past <= 0 if armed else past < -margin
        return armed and past > 0

    def completes(self, cue: Cue, digest: str, sensor: str, happened: float) -> bool:
        if not cue.together:
            return True
        self._heard[digest, sensor] = happened
        keys = [(digest, partner) for partner in cue.together]
        times = [self._heard[key] for key in keys if key in self._heard]
        if len(times) < len(keys) or max(times) - min(times) > cue.within:
            return False
        for key in keys:
            del self._heard[key]
        return True
