"""Runs `segd.console.analysis` as a process of low priority, one job at a time.

Windows' selector loop has no subprocesses, so one thread does all the waiting.
"""

import asyncio
import contextlib
import json
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from segd.console.messages import is_reply
from segd.errors import SegdError

NICENESS = 10


class Analyst:
    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._process: _Process | None = None

    async def ask(self, job: dict[str, Any], progress: Callable[[str], None]) -> str:
        """Return the reply as text: parsing a long one would hold up a cue. Cancelling kills the job."""
        loop = asyncio.get_running_loop()
        async with self._turn:
            process = self._process = self._process or _Process()
            try:
                return await loop.run_in_executor(
                    process.thread, process.ask, job, lambda line: loop.call_soon_threadsafe(progress, line)
                )
            except BaseException:
                self.dismiss()
                raise

    def dismiss(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()


class _Process:
    """It starts with the first job and stays for the next, so that scores follow each mark quickly."""

    def __init__(self) -> None:
        self.thread = ThreadPoolExecutor(1, "console analysis")
        self._child: subprocess.Popen[str] | None = None
        self._killed = threading.Event()

    def ask(self, job: dict[str, Any], progress: Callable[[str], object]) -> str:
        child = self._child = self._child or _spawn()
        assert child.stdin and child.stdout
        if not self._killed.is_set():  # `kill` may have come while there was no child yet
            with contextlib.suppress(OSError):
                print(json.dumps(job), file=child.stdin, flush=True)
                for line in child.stdout:
                    if is_reply(line) and line.endswith("\n"):
                        return line
                    if line.endswith("\n"):
                        progress(line)
        raise SegdError("the analysis stopped short; try again, or with a shorter recording")

    def kill(self) -> None:
        self._killed.set()
        if self._child:
            self._child.kill()
        self.thread.submit(self._reap)
        self.thread.shutdown(wait=False)

    def _reap(self) -> None:
        if self._child:
            with contextlib.suppress(OSError), self._child:
                self._child.kill()


def _spawn() -> "subprocess.Popen[str]":
    child = subprocess.Popen(
        # -P keeps a stray numpy.py in the working folder from being imported.
        [sys.executable, "-P", "-m", "segd.console.analysis"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        encoding="ascii",
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        creationflags=getattr(subprocess, "IDLE_PRIORITY_CLASS", 0),
    )
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            ours = os.getpriority(os.PRIO_PROCESS, 0)
            os.setpriority(os.PRIO_PROCESS, child.pid, max(ours, 0) + NICENESS)
    return child
