"""Filling event fields into a cue's messages, so that a name stays text wherever it lands."""

import json
import re
from collections.abc import Callable, Mapping
from typing import Any, Literal
from urllib.parse import quote

from segd.events import Argument

Fields = Mapping[str, Any]
Format = Literal["json", "text", "url"]

# {name} is a field and {{name}} is the text "{name}". Any other brace, as in JSON, is itself.
_FIELD = re.compile(r"\{\{(\w+)\}\}|\{(\w+)\}")
_BRACED = re.compile(r"""\{[^{}"']{1,80}\}""")
_JSON_STRING = re.compile(r'("(?:[^"\\]|\\.)*")')


def fields_in(template: str) -> list[str]:
    return [match[2] for match in _FIELD.finditer(template) if match[2]]


def formulas_in(template: str, fields: Fields) -> list[tuple[str, str]]:
    """What looks like a sum or a format around a field, with that field. It is sent as it stands.

    >>> formulas_in('{"a": {value*255}, "b": {value}, "c": {x*2}}', {"value": 1})
    [('{value*255}', 'value')]
    """
    braced = [text for text in _BRACED.findall(template) if not _FIELD.fullmatch(text)]
    return [(text, word) for text in braced for word in re.findall(r"\w+", text) if word in fields]


def guess_format(payload: str) -> Format:
    start = payload.lstrip()
    return "json" if start.startswith(("{", "[")) and not _FIELD.match(start) else "text"


def fill_path(template: str, fields: Fields) -> str:
    """Fill an OSC address or MQTT topic. A field can add neither a level nor a wildcard.

    >>> fill_path("/cue/{name}/start", {"name": "a/b #1"})
    '/cue/a_b__1/start'
    """
    return _fill(template, fields, lambda value: re.sub(r"[^\w.-]", "_", _text(value)) or "_")


def fill_argument(template: Argument, fields: Fields) -> Argument:
    """Fill an OSC argument. One that is just a field keeps the field's type."""
    if not isinstance(template, str):
        return template
    whole = _FIELD.fullmatch(template)
    return fields[whole[2]] if whole and whole[2] else _fill(template, fields, _text)


def fill_payload(template: str, fields: Fields, kind: Format) -> str:
    """Fill an MQTT payload.

    >>> print(fill_payload('{"a": {name}, "b": "is {name}"}', {"name": 'x"y'}, "json"))
    {"a": "x\\"y", "b": "is x\\"y"}
    """
    if kind == "text":
        return _fill(template, fields, _text)
    if kind == "url":
        return _fill(template, fields, lambda value: quote(_text(value), safe=""))
    outside_then_inside = (json.dumps, lambda value: json.dumps(_text(value))[1:-1])
    parts = _JSON_STRING.split(template)
    return "".join(_fill(part, fields, outside_then_inside[index % 2]) for index, part in enumerate(parts))


def _fill(template: str, fields: Fields, write: Callable[[Any], str]) -> str:
    return _FIELD.sub(lambda match: write(fields[match[2]]) if match[2] else f"{{{match[1]}}}", template)


def _text(value: Any) -> str:
    return str(int(value) if isinstance(value, bool) else value)
