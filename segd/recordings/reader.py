"""The one reader of recordings."""

import itertools
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from segd.errors import SegdError
from segd.recordings.options import ReadOptions
from segd.samples import Block


class Recording:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.skipped = 0

    def blocks(self, progress: Callable[[float], None] | None = None) -> Iterator[Block]:
        first = None
        with self.path.open() as file:
            rows = (line for line in file if line[0] not in "#t")
            while lines := list(itertools.islice(rows, 4096)):
                table = np.loadtxt(lines, delimiter=",", ndmin=2)
                first = table[0, 0] if first is None else first
                yield Block(table[:, 0] - first, table[:, 1:4], table[:, 4:7] if table.shape[1] > 6 else None)

    def load(self) -> Block:
        blocks = list(self.blocks())
        gyro = [block.gyro for block in blocks if block.gyro is not None]
        return Block(
            np.concatenate([block.times for block in blocks]),
            np.concatenate([block.values for block in blocks]),
            np.concatenate(gyro) if gyro else None,
        )


def open_recording(path: Path, options: ReadOptions | None = None) -> Recording:
    if not path.is_file():
        raise SegdError(f"cannot read {path}; check the name and permissions")
    return Recording(path)
