"""From a stretch of movement to an example, and from examples to thresholds and warnings."""

import numpy as np

from segd.errors import SegdError
from segd.recognize.dtw import Warper
from segd.recognize.library import LONGEST, RATE, SHORTEST, Library
from segd.samples import Array

# A cost of 1 is what keeping still costs, so every threshold stays well under it.
LEAST_THRESHOLD, MOST_THRESHOLD = 0.5, 0.8
LEAST_MOVEMENT = 0.05  # g
# Frames kept around the movement, so that a flick is told from one beat of a shake. The tail costs delay.
_LEAD, _TAIL = 7, 2
_LONGER = 1.2  # times the length of a gesture that it may contain
_NEARLY = 1.3  # times a threshold
_TRIMMED = 0.02  # of the movement, at either end


def trim(frames: Array, what: str) -> Array:
    """Cut the stillness from both ends of an example."""
    if len(frames) < SHORTEST:
        raise SegdError(f"{what} has under {SHORTEST / RATE} s of samples; mark the gesture's start and end")
    if np.linalg.norm(frames - np.median(frames, axis=0), axis=1).max() < 2 * LEAST_MOVEMENT:
        raise SegdError(f"{what} hardly moves, and stillness cannot be a gesture; try a bigger movement")
    first, last = _departure(frames), len(frames) - _departure(frames[::-1])
    moving = frames[first : max(last, first + 1)]
    done = np.cumsum(np.linalg.norm(np.diff(moving, axis=0, prepend=moving[:1]), axis=1))
    first, last = first + np.searchsorted(done, [_TRIMMED * done[-1], (1 - _TRIMMED) * done[-1]])
    start = min(max(first - _LEAD, 0), len(frames) - SHORTEST)
    example = frames[start : max(last + 1 + _TAIL, start + SHORTEST)]
    if len(example) > LONGEST:
        raise SegdError(f"{what} is longer than {LONGEST / RATE:g} s; mark one performance of the gesture")
    return example


def _departure(frames: Array) -> int:
    """The first frame that has clearly left the opening pose."""
    away = np.linalg.norm(frames - np.median(frames[:3], axis=0), axis=1)
    return int(np.argmax(away > max(LEAST_MOVEMENT, away.max() / 12)))


def match_costs(templates: list[Array], examples: list[Array]) -> Array:
    """The least cost of each template (columns) anywhere in each example (rows)."""
    warper, rows = Warper(templates), []
    for example in examples:
        warper.restart()
        padded = np.pad(example, ((SHORTEST, SHORTEST), (0, 0)), mode="edge")
        rows.append(np.min([warper.push(frame)[0] for frame in padded], axis=0))
    return np.array(rows)


def thresholds(library: Library) -> dict[str, float]:
    """The more a gesture's examples differ, the more a performance of it may."""
    found = {}
    for name, stored in library.gestures.items():
        examples = [np.array(example) for example in stored]
        if len(examples) == 1:
            # A short gesture has less to tell it from chance.
            found[name] = float(np.interp(len(examples[0]) / RATE, (1, 3), (LEAST_THRESHOLD, 0.62)))
        else:
            apart = np.minimum(match_costs(examples, examples)[~np.eye(len(examples), dtype=bool)], 1)
            found[name] = float(np.clip(0.35 + 0.8 * apart.mean(), LEAST_THRESHOLD, MOST_THRESHOLD))
    return found


def containments(library: Library) -> set[tuple[str, str]]:
    """Each (long, short) in which the short gesture could be found inside the long one."""
    sizes = {name: np.mean([len(each) for each in examples]) for name, examples in library.gestures.items()}
    pairs = [(a, b) for a in sizes for b in sizes if sizes[a] >= _LONGER * sizes[b]]
    if not pairs:
        return set()
    names, examples = (list(column) for column in zip(*library.examples(), strict=True))
    limits, costs, owners = thresholds(library), match_costs(examples, examples), np.array(names)
    return {(a, b) for a, b in pairs if costs[np.ix_(owners == a, owners == b)].min() < _NEARLY * limits[b]}


def confusions(library: Library, about: str | None = None) -> list[str]:
    """Warn of each pair of gestures in which most examples of one would pass for the other."""
    if len(library.gestures) < 2:
        return []
    names, examples = (list(column) for column in zip(*library.examples(), strict=True))
    limits, costs, owners = thresholds(library), match_costs(examples, examples), np.array(names)
    nested = containments(library)  # the spotter tells those apart
    pairs = {
        tuple(sorted((a, b)))
        for a in limits
        for b in limits
        if a != b
        and (a, b) not in nested
        and np.median(costs[np.ix_(owners == a, owners == b)].min(axis=1)) < 0.85 * limits[b]
    }
    return [
        f"{a!r} and {b!r} are too alike, and may be taken for each other; change one, or remove it"
        for a, b in sorted(pairs)
        if about in (None, a, b)
    ]
