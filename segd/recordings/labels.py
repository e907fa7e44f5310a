"""Label files."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from segd.files import read_text, write_atomic


class Label(NamedTuple):
    start: float
    end: float
    name: str


def labels_beside(recording: Path) -> Path:
    return recording.with_suffix(".labels.csv")


def read_labels(path: Path) -> list[Label]:
    rows = list(csv.reader(io.StringIO(read_text(path))))[1:]
    return sorted(Label(float(start), float(end), name) for start, end, name in rows)


def write_labels(path: Path, labels: Iterable[Label]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([("start", "end", "label"), *labels])
    write_atomic(path, text.getvalue())
