"""Cues that wait for their time."""

import bisect
from collections.abc import Callable
from typing import NamedTuple

from segd.events import Event
from segd.show.sheet import CueSheet

MAX_WAITING = 1000


class _Waiting(NamedTuple):
    due: float
    cue: int
    event: Event


class Delays:
    def __init__(self) -> None:
        self._waiting: list[_Waiting] = []

    @property
    def next_due(self) -> float | None:
        return self._waiting[0].due if self._waiting else None

    def add(self, due: float, cue: int, event: Event) -> None:
        if len(self._waiting) < MAX_WAITING:
            bisect.insort(self._waiting, _Waiting(due, cue, event), key=lambda waiting: waiting.due)

    def take_due(self, now: float) -> list[_Waiting]:
        count = bisect.bisect(self._waiting, now, key=lambda waiting: waiting.due)
        due, self._waiting = self._waiting[:count], self._waiting[count:]
        return due

    def cancel(self, chosen: Callable[[int, Event], bool] = lambda cue, event: True) -> None:
        self._waiting = [waiting for waiting in self._waiting if not chosen(waiting.cue, waiting.event)]

    def carry_over(self, old: CueSheet, new: CueSheet) -> None:
        """Each goes on waiting for the cue that it has become, if there is one."""
        if not self._waiting:
            return
        known = {key: index for index, likeness in enumerate(new.likenesses) for key in likeness[:3] if key}
        carried, unchanged = [], {likeness.whole for likeness in old.likenesses}
        for waiting in self._waiting:
            # A cue with no name that was edited in place is known only by where it stands.
            edited = len(new.cues) == len(old.cues) and new.likenesses[waiting.cue].whole not in unchanged
            same_spot = [waiting.cue] * edited
            found = [known[key] for key in old.likenesses[waiting.cue][:3] if key in known] + same_spot
            if found and new.cues[found[0]].matches(waiting.event):
                carried.append(waiting._replace(cue=found[0]))
        self._waiting = carried
