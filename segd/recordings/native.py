"""The comment lines that make a plain CSV file one of segd's own recordings."""

import json
import re
from pathlib import Path

from segd.errors import SegdError

VERSION = 1
HEADER = f"# segd recording {VERSION}\nt,x,y,z\n"

_VERSION = re.compile(r'"?# segd recording (\d{1,9})\b')
_BUTTON = re.compile(r'# button (down|up) (".*")')


def is_native(path: Path, first_line: str) -> bool:
    """Tell whether segd wrote a file, and refuse one from a later segd."""
    stated = _VERSION.match(first_line)
    if stated and int(stated[1]) > VERSION:
        raise SegdError(
            f"{path} is a segd recording of version {stated[1]}, and this segd reads up to version "
            f"{VERSION}; upgrade segd"
        )
    return stated is not None


def button_line(name: str, pressed: bool) -> str:
    return f"# button {'down' if pressed else 'up'} {json.dumps(name)}\n"


def parse_button(line: str) -> tuple[str, bool] | None:
    if not (found := _BUTTON.match(line)):
        return None
    try:
        return json.loads(found[2]), found[1] == "down"
    except ValueError:
        return None
