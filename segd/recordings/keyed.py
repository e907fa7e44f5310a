"""Logs in which every line names its values, as `x:1 y:2 z:3` or as JSON, turned into a table."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from segd.recordings.cells import ARROW, is_comment
from segd.recordings.lines import BROKEN
from segd.wire.fields import labelled_numbers, leaves

MAX_KEYS = 256
_GLANCE = 50  # lines
# Numbers stay text, since a float cannot hold nanoseconds since 1970.
_read_json = json.JSONDecoder(parse_int=str, parse_float=str).decode


@dataclass(frozen=True)
class Keys:
    names: tuple[str, ...]
    first_line: int  # of the samples, from 0

    def table(self, lines: Sequence[str]) -> list[str]:
        """The start of a file, with a header above its rows."""
        header = "\t".join(map(_cell, self.names))
        return [*lines[: self.first_line], header, *map(self.row, lines[self.first_line :])]

    def row(self, line: str) -> str:
        if not line.strip() or is_comment(line):
            return line
        fields = _fields(line)
        cells = [_cell(fields.get(name, "")) for name in self.names]
        return "\t".join(cells) if any(cells) else BROKEN


def find_keys(lines: Sequence[str]) -> Keys | None:
    """None unless most lines name three values or more."""
    content = [line for line in lines if line.strip() and not is_comment(line)]
    glance = content[:: len(content) // _GLANCE | 1]
    if sum(len(_fields(line)) >= 3 for line in glance) <= len(glance) / 2:
        return None
    named = [() if is_comment(line) else tuple(_fields(line)) for line in lines]
    # Sensors may take turns, each with names of its own. Rare names belong to a banner or a broken line.
    usual = [
        names for names, count in Counter(named).items() if len(names) >= 3 and count > len(content) / 20
    ]
    if not usual:
        return None
    every = dict.fromkeys(name for names in usual for name in names)
    return Keys(tuple(every)[:MAX_KEYS], named.index(usual[0]))


def _fields(line: str) -> dict[str, str]:
    stamp, arrow, text = line.strip().rpartition(ARROW)
    if text.startswith("{"):
        try:
            fields = {name: str(value) for name, value in leaves(_read_json(text.removesuffix(",")))}
        except (ValueError, RecursionError):
            fields = labelled_numbers(text)  # Python prints a dict with single quotes
    else:
        fields = labelled_numbers(text)
    return {"received": stamp, **fields} if arrow and fields else fields


def _cell(text: str) -> str:
    return re.sub(r'[\s"]', " ", text)
