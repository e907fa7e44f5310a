"""Figures about a whole recording, gathered in constant memory."""

from collections.abc import Iterable

import numpy as np

from segd.samples import MAX_G, Block

# Magnitudes are counted in steps of this many g, so that their median needs no list of them.
_STEP = 0.0005


class Summary:
    """`gap` is the longest step between two time stamps that is not a hole."""

    def __init__(self, blocks: Iterable[Block], gap: float) -> None:
        self.samples = 0
        self.duration = 0.0
        self.gaps = 0
        self.backward = 0
        self.invalid = 0
        self.buttons = 0
        self._gap = gap
        self._last: float | None = None
        self._steps = 0
        self._stepped = 0.0
        self._magnitudes = np.zeros(round(2 * MAX_G / _STEP), np.int64)
        for block in blocks:
            self._add(block)

    @property
    def rate(self) -> float:
        """Samples a second, leaving out the gaps."""
        return self._steps / self._stepped if self._stepped > 0 else 0.0

    @property
    def median_g(self) -> float:
        running = self._magnitudes.cumsum()
        return int(np.searchsorted(running, running[-1] / 2)) * _STEP

    def _add(self, block: Block) -> None:
        self.samples += len(block.times)
        self.buttons += len(block.buttons)
        timed = np.abs(block.times) < 1e30
        valid = timed & (np.abs(block.values) <= MAX_G).all(axis=1)
        self.invalid += int((~valid).sum())
        bins = np.rint(np.linalg.norm(block.values[valid], axis=1) / _STEP).astype(np.intp)
        np.add.at(self._magnitudes, bins, 1)

        if len(times := block.times[timed]):
            steps = np.diff(times) if self._last is None else np.diff(times, prepend=self._last)
            self._last = float(times[-1])
            # A small step back is jitter, which the next step makes up for. A large one is a new clock.
            within = steps[np.abs(steps) <= self._gap]
            self._steps += len(within)
            self._stepped += float(within.sum())
            self.duration += float(steps[steps >= -self._gap].sum())
            self.gaps += int((steps > self._gap).sum())
            self.backward += int((steps < 0).sum())
