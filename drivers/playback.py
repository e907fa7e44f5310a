"""Playing blocks of samples at the pace of their own times."""

import asyncio
import bisect
import time
from collections.abc import Iterable

import numpy as np

from segd.samples import Block
from segd.sources import Sink

_MAX_AT_ONCE = 50  # samples, so that a fast replay leaves other sensors their turn


async def play(blocks: Iterable[Block], sink: Sink, speed: float) -> None:
    began = time.monotonic()
    for block in blocks:
        times, values = block.times.tolist(), block.values.tolist()
        # A time that is broken or goes backwards is due at once.
        due = (np.fmax.accumulate(np.nan_to_num(block.times, nan=0, posinf=0)) / speed + began).tolist()
        sent = 0
        while sent < len(times):
            await asyncio.sleep(max(due[sent] - time.monotonic(), 0))
            until = bisect.bisect_right(due, time.monotonic(), sent + 1, min(sent + _MAX_AT_ONCE, len(due)))
            sink.samples(values[sent:until], times[sent:until])
            sent = until
        for button in block.buttons:
            sink.button(*button)
