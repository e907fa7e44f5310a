"""A seeded dancer whose true boundaries are known."""

import itertools
import math
import random
from collections.abc import Callable, Iterator

import numpy as np

from segd.recordings.labels import Label
from segd.samples import Array, Block

_CROSSFADE = 0.2
_NOISE = 0.01


def _wave(hertz: float, t: Array, phase: float = 0.0) -> Array:
    return np.sin(2 * np.pi * hertz * t + phase)


# Each gives x, y, z in g, with gravity pointing where that way of holding the sensor puts it.
MOVES: dict[str, Callable[[Array], tuple[Array, Array, Array]]] = {
    "rest": lambda t: (0 * t, 0 * t - 0.95, 0 * t + 0.31),
    "sway": lambda t: (0.7 * _wave(1.0, t), 0.1 * _wave(2.0, t), 1 + 0.1 * _wave(2.0, t, 1)),
    "circle": lambda t: (0.7 + 0.8 * _wave(1.6, t), 0.8 * _wave(1.6, t, math.pi / 2), 0 * t + 0.71),
    "shake": lambda t: (0.3 * _wave(4.0, t) - 0.6, 0.8 + 1.5 * _wave(4.0, t), 0.2 * _wave(8.0, t)),
    "bounce": lambda t: (0.1 * _wave(2.2, t), 0 * t - 0.3, 1.3 * _wave(2.2, t) + 0.4 * _wave(4.4, t) - 0.95),
}


def choreography(seed: int) -> Iterator[Label]:
    """Moves of 5-8 s, for ever, never the same one twice running."""
    chance = random.Random(seed)
    start, name = 0.0, "rest"
    while True:
        name = chance.choice([move for move in MOVES if move != name])
        end = round(start + chance.uniform(5, 8), 2)
        yield Label(start, end, name)
        start = end


def dance(seed: int = 0, rate: float = 100.0) -> Iterator[Block]:
    """One block for each move of `choreography(seed)`."""
    noise = np.random.default_rng(seed)
    before = None
    for move in choreography(seed):
        times = np.arange(math.ceil(move.start * rate), math.ceil(move.end * rate)) / rate
        values = np.column_stack(MOVES[move.name](times * noise.uniform(0.97, 1.03)))
        if before is not None:
            fade = np.minimum((times - move.start) / _CROSSFADE, 1)[:, None]
            values = fade * values + (1 - fade) * before
        before = values[-1]
        yield Block(times, values + noise.normal(0, _NOISE, values.shape))


def performance(seconds: float, seed: int = 0, rate: float = 100.0) -> tuple[Block, list[Label]]:
    """The whole moves that begin within `seconds`, and their labels."""
    labels = list(itertools.takewhile(lambda move: move.start < seconds, choreography(seed)))
    blocks = list(itertools.islice(dance(seed, rate), len(labels)))
    return Block(
        np.concatenate([b.times for b in blocks]), np.concatenate([b.values for b in blocks])
    ), labels


PIECE_MARKS = {"rise": 5.0, "turn": 9.0, "leap": 13.5, "fall": 18.0, "bow": 22.0}  # at the rehearsed pace
_PIECE_LENGTH = 24.0
_ACCENTS = 60


def piece_take(seed: int = 0, rate: float = 100.0) -> tuple[Block, list[Label]]:
    """One performance of the dancer's piece, and its marks. No figure repeats, and no two takes are alike."""
    choreographer, dancer = np.random.default_rng(2024), np.random.default_rng(seed)
    times = np.arange(round(2 * _PIECE_LENGTH * rate)) / rate
    pace = dancer.uniform(0.85, 1.15) * (1 + 0.15 * _wave(0.08, times, dancer.uniform(0, 2 * math.pi)))
    along = np.cumsum(pace) / rate
    along = along[along < _PIECE_LENGTH]
    moments = np.sort(choreographer.uniform(0.6, _PIECE_LENGTH - 1, _ACCENTS))
    since = (along[:, None] - moments) / choreographer.uniform(0.08, 0.3, _ACCENTS)
    accents = dancer.normal(choreographer.normal(0, 0.9, (_ACCENTS, 3)), 0.2)
    lean = 0.7 * np.column_stack([_wave(0.11, along), _wave(0.07, along), 0 * along]) + (0, 0, 1)
    values = (since * np.exp(-(since**2))) @ accents + lean / np.linalg.norm(lean, axis=1, keepdims=True)
    due = np.interp(list(PIECE_MARKS.values()), along, times[: len(along)]).round(2).tolist()
    block = Block(times[: len(along)], dancer.normal(values, _NOISE))
    return block, [Label(time, time, name) for time, name in zip(due, PIECE_MARKS, strict=True)]


def dance_the_piece(seed: int = 0, rate: float = 100.0) -> Iterator[Block]:
    """One of the repeating moves, then the piece, and so on for ever."""
    start = 0.0
    for run, move in enumerate(dance(seed, rate)):
        for values in (move.values, piece_take(1000 * (seed + 1) + run, rate)[0].values):
            yield Block(start + np.arange(len(values)) / rate, values)
            start += len(values) / rate
