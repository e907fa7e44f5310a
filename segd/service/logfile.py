"""The service's log on macOS and Windows, where the system does not bound it."""

import contextlib
import os
import shutil
from pathlib import Path

VARIABLE = "SEGD_LOG_FILE"  # names the file that standard error is appended to
MAX_BYTES = 1 << 20


def trim() -> None:
    """Set a long log aside. It is copied and emptied, as a rename would take the open file with it."""
    if name := os.environ.get(VARIABLE):
        log = Path(name)
        with contextlib.suppress(OSError):
            if log.stat().st_size > MAX_BYTES:
                shutil.copyfile(log, log.with_suffix(".old.log"))
                os.truncate(log, 0)
