"""An activity model: a random forest as plain arrays, so that loading one runs no code."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from segd.errors import SegdError, explain
from segd.recognize.windows import Recipe, feature_count
from segd.samples import Array
from segd.storage.files import write_atomic
from segd.storage.versioned import Stored, Title, damaged

MAX_CLASSES = 100
MAX_BYTES = 512 << 20  # unpacked
_HEADER = "model.json"


class Header(Stored):
    FORMAT = "segd activity model"
    VERSION = 1

    recipe: Recipe
    sensors: Literal[1, 2]
    classes: list[Title] = Field(min_length=2, max_length=MAX_CLASSES)
    # The chance of each class (columns) one window after each class (rows).
    transitions: list[list[Annotated[float, Field(gt=0, le=1)]]]


class Forest(NamedTuple):
    """The nodes of all trees, in one table. A leaf is its own child."""

    roots: NDArray[np.int32]
    children: NDArray[np.int32]  # (nodes, 2): at or under the threshold, then over it
    feature: NDArray[np.int32]
    threshold: Array
    votes: NDArray[np.float16]  # (nodes, classes)

    def predict(self, features: Array) -> Array:
        """The probability of each class."""
        nodes = self.roots
        while True:
            over = features[self.feature[nodes]] > self.threshold[nodes]
            below = self.children[nodes, over.astype(np.intp)]
            if np.array_equal(below, nodes):
                return np.asarray(self.votes[nodes].mean(axis=0, dtype=float))
            nodes = below

    def is_sound(self, features: int, classes: int) -> bool:
        count = len(self.feature)
        shapes = ((len(self.roots),), (count, 2), (count,), (count,), (count, classes))
        if tuple(part.shape for part in self) != shapes or "".join(p.dtype.kind for p in self) != "iiiff":
            return False
        return bool(
            len(self.roots)
            and ((self.roots >= 0) & (self.roots < count)).all()
            # Children never lie before their parent, so every walk ends.
            and ((self.children >= np.arange(count)[:, None]) & (self.children < count)).all()
            and ((self.feature >= 0) & (self.feature < features)).all()
            and ((self.votes >= 0) & (self.votes <= 1)).all()
        )


@dataclass(frozen=True)
class Model:
    header: Header
    forest: Forest

    def save(self, path: Path) -> None:
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(_HEADER, self.header.to_json())
            for name, array in self.forest._asdict().items():
                with archive.open(f"{name}.npy", "w") as member:
                    np.save(member, array, allow_pickle=False)
        write_atomic(path, content.getvalue())

    @classmethod
    def load(cls, path: Path) -> Self:
        if not path.is_file():
            raise SegdError(f"there is no model {path}; make one with `segd train`")
        try:
            with path.open("rb") as file:
                if not b"PK".startswith(file.read(2)):
                    raise SegdError(f"{path} is no activity model and is left as it is; name another file")
            with zipfile.ZipFile(path) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                    raise ValueError(f"it unpacks to over {MAX_BYTES >> 20} MB")
                header = Header.from_json(archive.read(_HEADER), path)
                members = (io.BytesIO(archive.read(f"{name}.npy")) for name in Forest._fields)
                forest = Forest(*(np.load(member, allow_pickle=False) for member in members))
            classes = len(header.classes)
            square = np.shape(header.transitions) == (classes, classes)
            if not (square and forest.is_sound(feature_count(header.recipe, header.sensors), classes)):
                raise ValueError("its parts do not fit together")
        except (SegdError, PermissionError):
            raise
        except Exception as error:  # zipfile, zlib and numpy each have their own
            raise damaged(path, explain(error)) from None
        return cls(header, forest)
