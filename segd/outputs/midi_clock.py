"""MIDI clock from beats: exactly 24 ticks to each, so that a sequencer stays on the dancer's beat."""

import asyncio
from collections.abc import Callable

TICK, START, STOP = b"\xf8", b"\xfa", b"\xfc"
_TICKS = 24
_PATIENCE = 1.0  # beats, after one that does not come


class MidiClock:
    def __init__(self, send: Callable[[bytes], object]) -> None:
        self._send = send
        self._timer: asyncio.TimerHandle | None = None
        self._left = 0

    def beat(self, bpm: float) -> None:
        if self._timer:
            self._timer.cancel()
            for _ in range(self._left):  # the beat came early
                self._send(TICK)
        else:
            self._send(START)
        self._left = _TICKS
        self._tick(asyncio.get_running_loop().time(), 60 / bpm)

    def stop(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None
            self._send(STOP)

    def _tick(self, began: float, period: float) -> None:
        self._send(TICK)
        self._left -= 1
        loop = asyncio.get_running_loop()
        if self._left:
            self._timer = loop.call_at(began + period * (1 - self._left / _TICKS), self._tick, began, period)
        else:
            self._timer = loop.call_at(began + period * (1 + _PATIENCE), self.stop)
