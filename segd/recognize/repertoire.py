"""The motifs that one sensor has shown, and the file that keeps them from a rehearsal to the show."""

from collections import deque
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field

from segd.errors import SegdError
from segd.recognize.distances import Distance
from segd.samples import Array
from segd.settings import Name, Settings
from segd.storage.versioned import Stored, StoredFrame, Title

RATE = 25.0
MAX_MOTIFS = 64
EXAMPLES = 4  # of each motif: its first, and its latest
LONGEST_EXAMPLE = 100  # frames

Memory = dict[int, list[Array]]  # examples, by the number of their motif


class KeptMotif(Settings):
    number: int = Field(ge=1, lt=2**24)
    name: Title | None = None
    examples: list[Annotated[list[StoredFrame], Field(min_length=2, max_length=LONGEST_EXAMPLE)]] = Field(
        min_length=1, max_length=EXAMPLES
    )


class KeptMotifs(Stored):
    FORMAT = "segd motif file"
    VERSION = 1

    sensors: dict[Name, Annotated[list[KeptMotif], Field(max_length=MAX_MOTIFS)]] = {}

    @classmethod
    def open(cls, path: Path | None) -> Self:
        return cls.load(path) if path and path.exists() else cls()

    @classmethod
    def update(cls, path: Path, sensors: dict[str, list[KeptMotif]]) -> None:
        """Replace the motifs of these sensors, and keep the others'."""
        cls(sensors=cls.open(path).sensors | sensors).save(path)


@dataclass
class Entry:
    name: str = ""
    kept: bool = False
    seen: int = 0  # segments since the start when it was last shown
    examples: deque[tuple[Array, Any]] = field(default_factory=deque)  # frames and their summary


class Repertoire:
    """Numbers are never used twice. When it is full, the motif unseen for longest is forgotten."""

    def __init__(self, distance: Distance[Any], kept: list[KeptMotif]) -> None:
        self.distance = distance
        self.entries: dict[int, Entry] = {}
        self.next_number = 1
        self._segments = 0
        for motif in kept:
            for example in motif.examples:
                self.learn(motif.number, np.array(example))
            self.entries[motif.number].name, self.entries[motif.number].kept = motif.name or "", True

    def distances(self, frames: Array) -> dict[int, float]:
        summary, between = self._summarize(frames), self.distance.to_example
        return {
            number: min(between(summary, known) for _, known in entry.examples)
            for number, entry in self.entries.items()
        }

    def learn(self, number: int, frames: Array) -> None:
        if number not in self.entries and len(self.entries) >= MAX_MOTIFS:
            del self.entries[min(self.entries, key=lambda n: (self.entries[n].kept, self.entries[n].seen))]
        entry = self.entries.setdefault(number, Entry())
        if len(entry.examples) == EXAMPLES:
            del entry.examples[1]  # the first stays, so that a motif cannot drift into another
        frames = frames[:LONGEST_EXAMPLE].copy()
        entry.examples.append((frames, self._summarize(frames)))
        entry.seen = self._segments = self._segments + 1
        self.next_number = max(self.next_number, number + 1)

    def memory(self) -> Memory:
        return {number: [frames for frames, _ in entry.examples] for number, entry in self.entries.items()}

    def adopt(self, memory: Memory) -> None:
        """Learn the motifs whose numbers are free."""
        for number in sorted(memory.keys() - self.entries.keys()):
            for frames in memory[number]:
                self.learn(number, frames)

    def rename(self, number: int, name: str) -> None:
        if number not in self.entries:
            raise SegdError(f"there is no motif {number} yet; choose from {sorted(self.entries)}")
        self.entries[number].name = name

    def keep(self) -> list[KeptMotif]:
        """Mark the present motifs as the last to be forgotten, and return them to be saved."""
        for entry in self.entries.values():
            entry.kept = True
        return [
            KeptMotif(
                number=n, name=e.name or None, examples=[frames.round(3).tolist() for frames, _ in e.examples]
            )
            for n, e in self.entries.items()
        ]

    def _summarize(self, frames: Array) -> Any:
        step = round(RATE / self.distance.rate)
        whole = len(frames) // step * step
        return self.distance.summarize(frames[:whole].reshape(-1, step, 3).mean(axis=1))
