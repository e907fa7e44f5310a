"""Where each cue has got to, kept through edits of the cue and through its absence."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from segd.show.sheet import CueSheet, Likeness

MAX_ABSENT = 2000  # places of cues that the configuration no longer has


class Place(NamedTuple):
    """It lies between two steps, which it knows by their digests, so it moves with them."""

    cue: Likeness
    next: int = 0  # the index of the step after it
    before: str = ""
    after: str = ""
    fired_at: float | None = None

    def among(self, steps: Sequence[str]) -> int:
        """The index of the next step, in a list that may have been edited."""
        at = self.next
        if not at or self.before in steps[at - 1 : at] or self.after in steps[at : at + 1]:
            return at
        moved = [index + 1 for index, step in enumerate(steps) if step == self.before]
        moved = moved or [index for index, step in enumerate(steps) if step == self.after]
        return min(moved, key=lambda index: abs(index - at), default=min(at, len(steps)))


class Places:
    def __init__(self, sheet: CueSheet, known: Iterable[Place] = ()) -> None:
        self._sheet = sheet
        self._present: dict[int, Place] = {}
        waiting = dict(enumerate(known))
        for kind in range(len(Likeness._fields)):
            self._claim(waiting, kind)
        self._absent = list(waiting.values())[:MAX_ABSENT]

    def all(self) -> list[Place]:
        return [*self._present.values(), *self._absent]

    def fired_at(self, index: int) -> float | None:
        return place.fired_at if (place := self._present.get(index)) else None

    def next(self, index: int) -> int | None:
        """The index of the step that a cue sends next, or None at the end of a list that does not loop."""
        steps, place = self._sheet.steps[index], self._present.get(index)
        at = place.among(steps) if place else 0
        if at < len(steps):
            return at
        return 0 if self._sheet.cues[index].loop else None

    def put(self, index: int, at: int, fired_at: float | None) -> None:
        steps = self._sheet.steps[index]
        if at == len(steps) and self._sheet.cues[index].loop:
            at = 0
        before, after = "".join(steps[max(at - 1, 0) : at]), "".join(steps[at : at + 1])
        self._present[index] = Place(self._sheet.likenesses[index], at, before, after, fired_at)

    def _claim(self, waiting: dict[int, Place], kind: int) -> None:
        """Give each cue that has no place yet the first one that is like it in this way."""
        alike: dict[str, list[int]] = {}
        for key, place in waiting.items():
            if place.cue[kind]:
                alike.setdefault(place.cue[kind], []).append(key)
        by_trigger = Likeness._fields[kind] == "trigger"
        for index, likeness in enumerate(self._sheet.likenesses if alike else ()):
            if index in self._present or not (keys := alike.get(likeness[kind])):
                continue
            steps = self._sheet.steps[index]
            for key in keys[:8]:  # a bound, so that a reload stays linear in its cues
                place = waiting[key]
                # Many cues share a trigger. An edited list also shares a step with what it was.
                if not by_trigger or place.before in steps or place.after in steps:
                    self._present[index] = place if place.cue == likeness else place._replace(cue=likeness)
                    keys.remove(key)
                    del waiting[key]
                    break
