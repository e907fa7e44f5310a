"""Detectors: one file a method, all behind `Detector`."""

from collections.abc import Mapping
from typing import Any

from segd.detect.base import Detector, DetectorSettings
from segd.detect.descent import Descent
from segd.detect.foote import Foote
from segd.detect.foote_classic import FooteClassic
from segd.detect.spectral import Spectral
from segd.detect.trigg import Trigg
from segd.errors import SegdError
from segd.settings import nearest, validate

METHODS: dict[str, type[Detector[Any]]] = {
    "foote": Foote,
    "foote-classic": FooteClassic,
    "spectral": Spectral,
    "trigg": Trigg,
    "descent": Descent,
}
DEFAULT_METHOD = "foote"


def detector_settings(table: Mapping[str, Any], where: str = "") -> DetectorSettings:
    """Check a detector's table against the method that it names."""
    method = str(table.get("method", DEFAULT_METHOD))
    if method not in METHODS:
        raise SegdError(f"{where}: unknown method {method!r}; {nearest(method, METHODS)}".removeprefix(": "))
    return validate(METHODS[method].settings_type, table, where)


def create_detector(settings: DetectorSettings) -> Detector[Any]:
    return METHODS[settings.method](settings)
