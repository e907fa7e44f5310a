"""Following one piece on one sensor, and firing its marks."""

import bisect
import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from segd.events import Approach, Event, Mark, PieceState, PieceStatus, Progress
from segd.follow.belief import BEHIND, Belief, Estimate
from segd.follow.features import EFFORT, RATE, STILL, Features
from segd.follow.script import Script
from segd.recognize.base import Recognizer
from segd.samples import Vector

# Evidence, in nats, that it takes to believe in the opening, and in any other place.
_TO_BEGIN, _TO_FIND = 15.0, 13.0
_FOUND, _SURE, _LOST = 0.9, 0.8, 0.1  # confidence to start following, to fire, and to give up
_FORESIGHT = 0.07  # seconds; a mark is judged by what came before it, which shows a little late
_GIVE_UP = 120 * RATE  # frames of movement for which a lost place is looked for

# In positions.
_LONGEST_LEAD_IN = 750
_OPENING = 175  # past the first mark
_JUST_PASSED = 8  # when the place is found
_TOO_LATE = 25
_LEAP = 75
_TAIL = 35
_RECALL = 60  # frames that are gone through again when the place is lost


@dataclass(frozen=True)
class Wishes:
    catch_up: bool = False  # fire the marks that were jumped over
    leads: tuple[float, ...] = ()  # seconds ahead of each mark at which an approach is reported
    progress: float | None = None  # readings a second


class Follower(Recognizer):
    rate = RATE

    def __init__(self, sensor: str, name: str, script: Script, wishes: Wishes | None = None) -> None:
        self.name, self.script = name, script
        self.state: PieceState = "waiting"
        self.estimate = Estimate(0, 0.0, 0.0)
        self.passed = 0  # marks
        self._fired = 0  # the same, without those just jumped over: the jump may prove wrong
        self._sensor, self._wishes = sensor, wishes or Wishes()
        self._features, self._belief = Features(), Belief(script)
        self._recent: deque[list[float]] = deque(maxlen=_RECALL)
        self._approached: dict[float, int] = {}  # marks, by lead
        self._news: list[tuple[PieceState, int]] = []
        self._time = self._now = 0.0
        self._interrupted = False
        self._searched = self._tick = 0
        self._lead_in = int(np.clip(script.marks[0], RATE, _LONGEST_LEAD_IN))
        self.wait()

    def wait(self) -> None:
        """Listen for the opening."""
        late = np.arange(min(self._lead_in + _OPENING, self.script.length)) - self._lead_in
        self._belief.expect(np.exp(-_TO_BEGIN - np.clip(late / RATE, 0, 4)) / (self._lead_in + RATE))
        self._belief.forget_the_performer()
        self.estimate = Estimate(0, 0.0, 0.0)
        self._begin_run(0)
        self._become("waiting")

    def start(self, mark: int | None = None, *, fire: bool = True) -> None:
        """Take the performer to be at the top, or at a mark."""
        position = 0 if mark is None else min(math.ceil(self.script.marks[mark]), self.script.length - 1)
        self._belief.expect(np.zeros(self.script.length))
        self._belief.suppose(position, position + 1, 1 - 1e-6)
        self._belief.narrow(position)
        self.estimate, self._interrupted = Estimate(position, 1.0, 1.0), False
        self._begin_run(0 if mark is None else mark + (not fire))
        self._become("following")

    def stop(self) -> None:
        """Do nothing more until told."""
        self._become("finished")

    def search(self) -> None:
        """Look through the whole piece, but first a little ahead of the last place."""
        offsets = np.arange(self.script.length) - self.estimate.position
        # Of two passages that are alike, the later is the likelier.
        anywhere = np.where(offsets < -BEHIND, 0.05, 1.0) / self.script.length
        self._belief.expect(math.exp(-_TO_FIND) / 2 * (anywhere + np.exp(-np.abs(offsets - 50) / 200) / 400))
        self._searched = 0
        if self.state != "lost":
            self._become("lost")

    def resume(self, state: PieceState, passed: int) -> None:
        """Carry on from another follower, which may have been in another process."""
        if state == "waiting":
            return
        self._news.clear()
        self._begin_run(min(passed, len(self.script.marks)))
        self.estimate = Estimate(int(max([0, *self.script.marks[: self.passed]])), 0.0, 0.0)
        self.stop() if state == "finished" else self.search()

    def inherit(self, old: Recognizer) -> None:
        if not isinstance(old, Follower):
            return
        self._features, self._recent, self._time, self._now = old._features, old._recent, old._time, old._now
        if (old.script.digest, old.script.marks) != (self.script.digest, self.script.marks):
            self._news.clear()
            self.resume(old.state, old.passed)
            return
        self.state, self.estimate, self.passed = old.state, old.estimate, old.passed
        self._belief, self._approached, self._news = old._belief, old._approached, old._news
        self._searched, self._interrupted, self._fired = old._searched, old._interrupted, old._fired

    def restart(self) -> None:
        self._recent.clear()
        if self.state == "following" and self._time:
            self._interrupted = True
            self.search()

    def push(self, time: float, frame: Vector, now: float) -> list[Event]:
        gap, self._time, self._now = time - self._time, time, now
        self._recent.append(point := self._features.push(frame))
        if self.state == "finished":
            return self.news()
        if self._interrupted and 0 < gap < 10:  # after a short dropout, the performer cannot have gone far
            position = self.estimate.position
            self._belief.suppose(position, position + round(2 * gap * RATE) + 1, 0.01)
        self._interrupted = False
        self._belief.push(point)
        if self._belief.is_narrow and self._belief.elsewhere > 1 - _LOST:
            self._search_again()
        elif self.state == "following":
            self._follow()
        else:
            self._look(point)
        events = self.news()
        if self.state == "following":
            events += self._marks() + self._progress()
        if self._is_over():
            self.stop()
            self.wait()
        return events + self.news()

    def news(self) -> list[Event]:
        """The changes of state that have not been reported yet."""
        news, self._news = self._news, []
        return [PieceStatus(self._sensor, self._now, self._now, self.name, *change) for change in news]

    def _look(self, point: list[float]) -> None:
        if self._belief.elsewhere < 1 - _FOUND and (found := self._belief.estimate()).confidence > _FOUND:
            opening = self._lead_in + _OPENING
            if found.position < opening < self.estimate.position - BEHIND:
                self._begin_run(0)  # from the top again
            self.estimate, self._searched = found, 0
            self._belief.narrow(found.position)
            if not self._wishes.catch_up:
                jumped = bisect.bisect_left(self.script.marks, self._reached() - _JUST_PASSED)
                self.passed = max(self._fired, jumped)
            self._become("following")
        elif self.state == "lost":
            self._searched += point[EFFORT] > STILL
            if self._searched > _GIVE_UP:
                self.wait()

    def _follow(self) -> None:
        estimate = self._belief.estimate()
        if estimate.confidence < _LOST or abs(estimate.position - self.estimate.position) > self._leap:
            self._become("lost")
        else:
            self.estimate = estimate
            self._belief.narrow(estimate.position)

    @property
    def _leap(self) -> int:
        """The most that the place may change in a frame, as it does when a rest is cut short."""
        position = self.estimate.position
        return max(int(self.script.rest_ends[position]) - position, 0) + _LEAP

    def _search_again(self) -> None:
        """What showed that the place was wrong also shows where the right one is."""
        self.search()
        for point in self._recent:
            self._belief.push(point)

    def _reached(self, lead: float = 0.0) -> float:
        """The position at the newest sample, or so many seconds after it."""
        return (
            self.estimate.position + (self._now - self._time + _FORESIGHT + lead) * RATE * self.estimate.speed
        )

    def _marks(self) -> list[Event]:
        events: list[Event] = []
        marks, names, confidence = self.script.marks, self.script.names, self.estimate.confidence
        if confidence < _SURE:
            return events
        head, reached = (self._sensor, self._now, self._now), self._reached()
        if not self._wishes.catch_up:
            self.passed = max(self.passed, bisect.bisect_left(marks, reached - _TOO_LATE))
        for lead in self._wishes.leads:
            first = max(self._approached.get(lead, 0), self.passed)
            self._approached[lead] = last = max(bisect.bisect_right(marks, self._reached(lead)), first)
            events += [Approach(*head, names[at], self.name, confidence, lead) for at in range(first, last)]
        first, self.passed = self.passed, max(bisect.bisect_right(marks, reached), self.passed)
        self._fired = self.passed if self.passed > first else self._fired
        return events + [
            Mark(*head, names[at], self.name, confidence, at + 1) for at in range(first, self.passed)
        ]

    def _progress(self) -> list[Event]:
        tick, self._tick = self._tick, int(self._time * (self._wishes.progress or 0) + 1e-6)
        if tick == self._tick:
            return []
        position = self.script.seconds(self._reached(-_FORESIGHT))
        return [Progress(self._sensor, self._now, self._now, position, self.estimate.speed, self.name)]

    def _is_over(self) -> bool:
        at_the_end = self.state == "following" and self.estimate.position >= self.script.length - _TAIL
        return self.passed == len(self.script.marks) and (at_the_end or self.state == "lost")

    def _begin_run(self, passed: int) -> None:
        self.passed = self._fired = passed
        self._approached = {}

    def _become(self, state: PieceState) -> None:
        self.state = state
        self._news.append((state, self.passed))
