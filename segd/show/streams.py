"""Naming one number of a stream, as in `energy` or `tilt.pitch`."""

import dataclasses

from segd.events import EVENT_TYPES, Reading
from segd.settings import nearest

_NUMBERS = {
    name: [field.name for field in dataclasses.fields(kind)[3:] if field.type in (float, int)]
    for name, kind in EVENT_TYPES.items()
    if issubclass(kind, Reading)
}


def stream_and_field(text: str) -> tuple[str, str]:
    """
    >>> stream_and_field("tilt.roll"), stream_and_field("tempo")
    (('tilt', 'roll'), ('tempo', 'bpm'))
    """
    stream, _, field = text.partition(".")
    if stream not in _NUMBERS:
        raise ValueError(f"unknown stream {stream!r}; {nearest(stream, _NUMBERS)}")
    fields = _NUMBERS[stream]
    if not field and (len(fields) == 1 or "value" in fields):
        return stream, fields[0]
    if field not in fields:
        raise ValueError(
            f"say which number of {stream}; choose from {', '.join(f'{stream}.{f}' for f in fields)}"
        )
    return stream, field
