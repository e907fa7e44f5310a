"""`segd init`: a configuration to start from."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from segd.errors import SegdError
from segd.storage.files import write_atomic


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write it.")] = Path("config.toml"),
) -> None:
    """Write a commented configuration that runs as it is."""
    if file.is_dir():
        file /= "config.toml"
    if file.exists():
        raise SegdError(f"{file} exists and is left as it is; name another file")
    write_atomic(file, files("segd").joinpath("config.toml").read_bytes())
    option = "" if file == Path("config.toml") else f" --config {file}"
    print(f"Wrote {file}. Start it with `segd run{option}`, then find your own sensor with `segd scan`.")
