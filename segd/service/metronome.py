"""Sending a sensor's beats by the daemon's own clock, so that packets in bursts do not shake them."""

import asyncio
import time
from collections.abc import Callable

from segd.events import Beat, Event
from segd.motion.beat import NextBeat
from segd.pipeline import Pipeline

_LATEST = 0.03  # seconds past its time at which a beat is still worth sending
_LONGEST_GUESS = 1.2  # seconds without a sample for which the beat goes on


class Metronome:
    def __init__(self, pipeline: Pipeline, publish: Callable[[list[Event], float], None]) -> None:
        self._pipeline, self._publish = pipeline, publish
        self._timer: asyncio.TimerHandle | None = None
        self._sent = float("-inf")  # on the stream

    def take(self, events: list[Event]) -> list[Event]:
        """Learn the latest prediction, and return the events without the beats that the clock sends."""
        link, now = self._pipeline.link, time.monotonic()
        kept = []
        for event in events:
            if isinstance(event, Beat):
                # Samples get there first only when a recording is played in haste.
                if not self._is_new(event.time, event.bpm) or link.stream_time(now) - event.time > _LATEST:
                    continue
                self._sent = event.time
            kept.append(event)
        self._set()
        return kept

    def stop(self) -> None:
        if self._timer:
            self._timer.cancel()

    def _is_new(self, moment: float, bpm: float) -> bool:
        return moment - self._sent > 30 / bpm

    def _set(self) -> None:
        self.stop()
        pipeline, beat = self._pipeline, self._pipeline.next_beat
        if beat is None or pipeline.link.fault:
            return
        now = pipeline.link.stream_time(time.monotonic())
        while beat.time <= pipeline.timeline.now + _LONGEST_GUESS + 60 / beat.bpm:
            if self._is_new(beat.time, beat.bpm) and beat.time > now - _LATEST:
                self._timer = asyncio.get_running_loop().call_later(beat.time - now, self._strike, beat)
                return
            beat = beat.later()

    def _strike(self, beat: NextBeat) -> None:
        pipeline, self._sent = self._pipeline, beat.time
        now = pipeline.link.stream_time(time.monotonic())
        guessing = now - pipeline.timeline.now
        if (
            pipeline.next_beat
            and now - beat.time < _LATEST
            and guessing < min(_LONGEST_GUESS, 120 / beat.bpm)
        ):
            self._publish([Beat(pipeline.sensor, beat.time, beat.time, beat.bpm, beat.confidence)], 0.0)
        self._set()
