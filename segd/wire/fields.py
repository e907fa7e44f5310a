"""Values that carry their own names, in a line such as `x:1 y:2 z:3` or in JSON."""

import re
from collections.abc import Iterator

MAX_DEPTH = 6

_LABELLED = re.compile(
    r"""(?<![\w.])([a-z_][\w.]*)["']?\s*[:=]\s*"""
    r"([-+]?(?>\d+\.?\d*|\.\d+|nan|inf)(?>e[-+]?\d+)?)(?![-+.])",
    re.IGNORECASE,
)


def labelled_numbers(line: str) -> dict[str, str]:
    """
    >>> labelled_numbers("Acceleration X: 0.1, Y: -2")
    {'Acceleration.X': '0.1', 'Acceleration.Y': '-2'}
    """
    cut_short = line.startswith("{") and not line.endswith("}")  # perhaps in the middle of a number
    if cut_short or not (first := _LABELLED.search(line)):
        return {}
    # Some sketches print `Acceleration X: ...` and `Rotation X: ...` on alternate lines.
    title = ".".join([*re.findall(r"[^\W\d]+", line[: first.start()]), ""])
    fields: dict[str, str] = {}
    for label, number in _LABELLED.findall(line):
        fields.setdefault(title + label, number)
    return fields


def leaves(node: object, path: str = "", depth: int = 0) -> Iterator[tuple[str, float | str]]:
    """Name each number and text by its path, as in `acc.x`. A list of three is x, y and z."""
    if isinstance(node, float | str):
        yield path, node
    elif isinstance(node, dict | list) and depth < MAX_DEPTH and len(path) < 200:
        keys = node if isinstance(node, dict) else "xyz" if len(node) == 3 else range(1, len(node) + 1)
        for key, child in zip(keys, node.values() if isinstance(node, dict) else node, strict=True):
            yield from leaves(child, f"{path}.{key}" if path else str(key), depth + 1)
