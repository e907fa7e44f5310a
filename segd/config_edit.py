"""Writing detector settings into a configuration, keeping the user's comments and layout."""

import tomllib
from collections.abc import Mapping
from pathlib import Path

import tomlkit

from segd.config import load_config, parse_config
from segd.detect.base import DetectorSettings
from segd.files import read_text, write_atomic


def with_detectors(text: str, detectors: Mapping[str, DetectorSettings]) -> str:
    document = tomlkit.parse(text)
    if "detectors" not in document:
        document["detectors"] = tomlkit.table(is_super_table=True)
    for name, settings in detectors.items():
        wanted = settings.model_dump(mode="json", exclude_none=True)
        tables = document.setdefault("detectors")
        if name not in tables:
            tables[name] = {}
        table = tables[name]
        for key in [key for key in table if key not in wanted]:
            del table[key]
        for key, value in wanted.items():
            if table.get(key) != value and (key in table or key in settings.model_fields_set):
                table[key] = value
    return tomlkit.dumps(document)


def save_detectors(path: Path, detectors: Mapping[str, DetectorSettings]) -> None:
    load_config(path)  # a broken file is refused, and left as it is
    text = with_detectors(read_text(path), detectors)
    parse_config(tomllib.loads(text), path.absolute().parent)
    write_atomic(path, text.replace("\n", "\r\n") if b"\r" in path.read_bytes() else text)
