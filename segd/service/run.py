"""The daemon as a process: its event loop and its signals."""

import asyncio
import gc
import selectors
import signal
import sys
import time
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from segd.service.daemon import Daemon
from segd.service.notify import feed_watchdog, notify
from segd.tasks import cancel

Result = TypeVar("Result")


class GatheringSelector(selectors.DefaultSelector):
    """Under load, lets a few samples gather between wake-ups, since waking costs more than a sample does."""

    _BUSY = 1000  # events a second
    _GATHER = 0.002

    def __init__(self) -> None:
        super().__init__()
        self._woke = self._counted_since = 0.0
        self._events = 0
        self._busy = False

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if self._busy and timeout != 0 and (left := self._woke + self._GATHER - time.monotonic()) > 0:
            time.sleep(left)
            timeout = timeout and max(timeout - left, 0)
        ready = super().select(timeout)
        self._woke = time.monotonic()
        self._events += len(ready)
        if (elapsed := self._woke - self._counted_since) > 0.25:
            self._busy, self._events, self._counted_since = self._events > self._BUSY * elapsed, 0, self._woke
        return ready


def run_loop(main: Coroutine[Any, Any, Result]) -> Result:
    # aiomqtt needs a selector loop, which is not Windows' default.
    with asyncio.Runner(loop_factory=lambda: asyncio.SelectorEventLoop(GatheringSelector())) as runner:
        return runner.run(main)


def on_signals(action: Callable[[], object], *names: str) -> None:
    """Call `action` on the loop for each of these signals that the system has."""
    loop = asyncio.get_running_loop()
    for number in (getattr(signal, name) for name in names if hasattr(signal, name)):
        if sys.platform == "win32":
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(action))
        else:
            loop.add_signal_handler(number, action)


def stop_requests() -> asyncio.Event:
    stop = asyncio.Event()
    on_signals(stop.set, "SIGINT", "SIGTERM", "SIGBREAK")
    return stop


async def serve(daemon: Daemon, on_ready: Callable[[], object]) -> None:
    stop = stop_requests()
    on_signals(lambda: daemon.control.submit("reload", []), "SIGHUP")
    # A busy recogniser's thread then keeps a cue waiting a fifth of a millisecond, not five.
    sys.setswitchinterval(0.0002)
    await daemon.start()
    gc.freeze()  # a full collection would otherwise walk every module, for tens of milliseconds
    watchdog = asyncio.create_task(feed_watchdog())
    try:
        notify("READY=1", f"STATUS=Running {daemon.path}")
        on_ready()
        await stop.wait()
    finally:
        notify("STOPPING=1")
        await cancel(watchdog)
        await daemon.stop()
