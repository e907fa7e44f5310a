"""Files of segd's own formats: versioned, checked when read, and replaced whole."""

import json
from pathlib import Path
from typing import Annotated, ClassVar, Self

from pydantic import AfterValidator, Field

from segd.errors import SegdError
from segd.samples import MAX_G
from segd.settings import Settings, validate
from segd.storage.files import read_text, write_atomic


def _readable(title: str) -> str:
    title = title.strip()
    if not 0 < len(title) <= 64 or not title.isprintable():
        raise ValueError(f"{title!r:.70} will not do as a name; give 1 to 64 characters on one line")
    return title


Title = Annotated[str, AfterValidator(_readable)]
_Acceleration = Annotated[float, Field(ge=-2 * MAX_G, le=2 * MAX_G)]  # resampling may overshoot
StoredFrame = tuple[_Acceleration, _Acceleration, _Acceleration]


class Stored(Settings):
    """A JSON document that begins with its `format` and `version`."""

    FORMAT: ClassVar[str]
    VERSION: ClassVar[int]

    @classmethod
    def load(cls, path: Path) -> Self:
        return cls.from_json(read_text(path), path)

    @classmethod
    def from_json(cls, text: str | bytes, path: Path) -> Self:
        try:
            document = json.loads(text)
            if not isinstance(document, dict) or document.pop("format", None) != cls.FORMAT:
                raise ValueError(f"or it is no {cls.FORMAT}")
            version = document.pop("version", None)
            if not isinstance(version, int) or version < 1:
                raise ValueError("it has no version")
            if version <= cls.VERSION:
                return validate(cls, document)
        except (ValueError, RecursionError, SegdError) as error:
            raise damaged(path, str(error)) from None
        raise SegdError(f"{path} is a {cls.FORMAT} of version {version}, from a newer segd; upgrade segd")

    def to_json(self) -> str:
        return json.dumps({"format": self.FORMAT, "version": self.VERSION, **self.model_dump(mode="json")})

    def save(self, path: Path) -> None:
        write_atomic(path, self.to_json() + "\n")


def damaged(path: Path, how: str) -> SegdError:
    return SegdError(f"{path} is damaged ({how[:150]}) and is left as it is; restore it, or move it away")
