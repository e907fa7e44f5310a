"""A control for each setting of each method, worked out from its settings model."""

from functools import cache
from typing import Any

from segd.detect import METHODS
from segd.detect.base import DetectorSettings

_REACH = 20  # a slider goes this many times below and above the default; the box beside it goes further

# The unit, and what the setting does.
_ABOUT = {
    "sensitivity": ("", "Higher finds more changes, true and false"),
    "min_segment": ("s", "No two boundaries lie closer"),
    "max_lag": ("s", "No boundary is reported later"),
    "window": ("s", "How much movement is looked at"),
    "filter": ("s", "Smooths the novelty; empty follows the window"),
    "threshold": ("", "Higher gives fewer boundaries"),
    "overlap": ("", "Higher looks more often"),
    "dead_band": ("g", "Smaller changes count as noise"),
    "alpha": ("", "Higher reacts faster"),
    "min_motion": ("g", "Less movement counts as stillness"),
    "factor": ("", "The share of the recent range that a drop must pass"),
    "min_drop": ("g", "Smaller drops are ignored"),
}


@cache
def sliders_by_method() -> dict[str, list[dict[str, Any]]]:
    return {
        name: [
            _slider(key, schema)
            for key, schema in method.settings_type.model_json_schema()["properties"].items()
            if key not in DetectorSettings.model_fields
        ]
        for name, method in METHODS.items()
    }


def _slider(key: str, schema: dict[str, Any]) -> dict[str, Any]:
    unit, hint = _ABOUT.get(key, ("", ""))
    about = {"key": key, "unit": unit, "hint": hint}
    if "enum" in schema:
        return about | {"choices": schema["enum"]}
    bounds = schema.get("anyOf", [schema])[0]  # an optional number is that or null
    least, most = bounds.get("minimum"), bounds.get("maximum", float("inf"))
    if most <= 1:
        return about | {"min": 0.01 if least is None else least, "max": most, "log": False}
    usual = schema["default"] or min(most / 10, 10)
    return about | {"min": max(least or 0, usual / _REACH), "max": min(most, usual * _REACH), "log": True}
