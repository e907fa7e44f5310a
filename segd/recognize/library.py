"""A gesture library: the examples that somebody taught, in one file."""

from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from segd.errors import SegdError
from segd.samples import Array
from segd.settings import Settings, nearest, validate
from segd.storage.versioned import Stored, StoredFrame, Title

FILE = "library.json"
RATE = 25.0
SHORTEST, LONGEST = 5, 375  # frames
MAX_EXAMPLES = 200

Example = Annotated[list[StoredFrame], Field(min_length=SHORTEST, max_length=LONGEST)]


class _Named(Settings):
    name: Title


class Library(Stored):
    FORMAT = "segd gesture library"
    VERSION = 1

    gestures: dict[Title, Annotated[list[Example], Field(min_length=1)]] = {}  # frames at RATE, in g

    @classmethod
    def open(cls, folder: Path) -> Self:
        """A folder that has no library yet holds an empty one."""
        if folder.is_file():
            raise SegdError(f"{folder} is a file, and a gesture library is a folder; name the folder")
        return cls.load(folder / FILE) if (folder / FILE).exists() else cls()

    def store(self, folder: Path) -> None:
        self.save(folder / FILE)

    def examples(self) -> list[tuple[str, Array]]:
        return [(name, np.array(example)) for name, examples in self.gestures.items() for example in examples]

    def with_example(self, name: str, frames: Array) -> Self:
        if sum(map(len, self.gestures.values())) >= MAX_EXAMPLES:
            raise SegdError(f"a library holds {MAX_EXAMPLES} examples; remove some, or start another")
        name = validate(_Named, {"name": name}).name
        example, known = [tuple(frame) for frame in frames.round(3).tolist()], self.gestures.get(name, [])
        return self._with({**self.gestures, name: known if example in known else [*known, example]})

    def renamed(self, name: str, to: str) -> Self:
        self._must_have(name)
        to = validate(_Named, {"name": to}).name
        if to in self.gestures:
            raise SegdError(f"there is a gesture {to!r} already; choose another name")
        return self._with({to if old == name else old: examples for old, examples in self.gestures.items()})

    def without(self, name: str, example: int | None = None) -> Self:
        """Remove a gesture, or one of its examples, counted from 1."""
        self._must_have(name)
        count = len(self.gestures[name])
        if example is not None and not 1 <= example <= count:
            raise SegdError(f"{name!r} has no example {example}; choose from 1 to {count}")
        left = [
            frames for number, frames in enumerate(self.gestures[name], 1) if example not in (None, number)
        ]
        return self._with(
            {key: examples for key, examples in {**self.gestures, name: left}.items() if examples}
        )

    def _with(self, gestures: object) -> Self:
        return self.model_copy(update={"gestures": gestures})

    def _must_have(self, name: str) -> None:
        if name not in self.gestures:
            raise SegdError(f"unknown gesture {name!r}; {nearest(name, self.gestures)}")
