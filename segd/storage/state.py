"""Where segd keeps what it notes for itself while it runs."""

import hashlib
import os
from pathlib import Path

import platformdirs


def state_folder() -> Path:
    return Path(os.environ.get("SEGD_STATE_DIR") or platformdirs.user_state_dir("segd", appauthor=False))


def instance_id(config: Path) -> str:
    return hashlib.sha256(os.fsencode(os.path.normcase(config.resolve()))).hexdigest()[:16]
