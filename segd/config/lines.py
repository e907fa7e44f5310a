"""Finding the line of a configuration that an error is about."""

import re

from segd.errors import SegdError

_HEADER = re.compile(r"\s*\[(\[?)\s*([^\[\],=]+?)\s*\]\]?\s*(#.*)?$")
_PLACE = re.compile(r"([\w-]+(?:\[\d+\])?(?:\.[\w-]+(?:\[\d+\])?)*): (.*)")


def with_line(text: str, error: SegdError) -> str:
    r"""
    >>> with_line("[[cues]]\n[[cues]]\n# a remark\nmidi = {}", SegdError("cues[2].midi[1]: no"))
    'line 4: cues[2].midi[1]: no'
    """
    if not (place := _PLACE.match(str(error))):
        return str(error)
    path, lines = place[1], text.split("\n")
    tables = _tables(lines)
    table = max(
        (name for name in tables if f"{path}.".startswith((f"{name}.", f"{name}["))), key=len, default=""
    )
    start = tables.get(table, -1)
    end = min((at for at in tables.values() if at > start), default=len(lines))
    # The key is the next part of the path, or else the first that the message mentions.
    for key in re.findall(r"[A-Za-z_][\w-]*", path[len(table) :]) + re.findall(r"\w+", place[2])[:4]:
        for at in range(start + 1, end):
            if re.match(rf"\s*[\"']?{re.escape(key)}\b[\"']?\s*[=.]", lines[at]):
                return f"line {at + 1}: {error}"
    return f"line {start + 1}: {error}" if table else str(error)


def _tables(lines: list[str]) -> dict[str, int]:
    """The line of each header, by its path, as in `cues[2].steps[1]`."""
    tables: dict[str, int] = {}
    latest: dict[str, str] = {}  # the path of each list's last table
    counts: dict[str, int] = {}
    for at, line in enumerate(lines):
        if header := _HEADER.match(line):
            name = re.sub(r"[\"'\s]", "", header[2])
            parent, dot, last = name.rpartition(".")
            path = latest.get(parent, parent) + dot + last
            if header[1]:
                counts[path] = counts.get(path, 0) + 1
                path = latest[name] = f"{path}[{counts[path]}]"
            tables[path] = at
    return tables
