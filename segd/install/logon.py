"""What the Windows task runs: `segd run`, with the environment and the log that a task cannot give it."""

import os
import runpy
import sys
from pathlib import Path

from segd.service import logfile

LOG = "segd.log"


def protect(path: Path) -> str:
    """Task Scheduler expands %NAME% and has no escape for it. No Windows path holds a bar."""
    return str(path).replace("%", "|")


def main() -> None:
    state, config = (Path(argument.replace("|", "%")) for argument in sys.argv[1:])
    state.mkdir(parents=True, exist_ok=True)
    log = state / LOG
    os.environ[logfile.VARIABLE] = str(log)
    logfile.trim()
    sys.stdout = sys.stderr = log.open("a", buffering=1, encoding="utf-8")
    os.environ["SEGD_STATE_DIR"] = str(state)
    sys.argv[1:] = ["run", "--config", str(config)]

    runpy.run_module("segd", run_name="__main__")  # only now, so that a broken installation shows in the log


if __name__ == "__main__":
    main()
