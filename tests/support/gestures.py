"""Made-up gestures, performed between rests."""

import numpy as np

from segd.recordings.labels import Label
from segd.samples import Block

SHAPES = {
    "flick": (0.5, lambda u: (2 * np.sin(2 * np.pi * u), 0 * u, 0.5 * np.sin(np.pi * u))),
    "jab": (0.5, lambda u: (0 * u, 2 * np.sin(np.pi * u) * np.cos(3 * np.pi * u), 0 * u)),
    "arc": (
        5.0,
        lambda u: (0.6 * np.sin(2 * np.pi * u), 0.8 * np.sin(np.pi * u), -0.5 * np.sin(3 * np.pi * u) ** 2),
    ),
    "other": (2.0, lambda u: (0 * u, -np.sin(np.pi * u), np.sin(4 * np.pi * u))),
}


STROKES = {"right": (1, 0, 0), "down": (0, 0, -1), "left": (-1, 0, 0), "up": (0, 0, 1)}
FIGURES = {"right": ["right"], "down": ["down"], "corner": ["right", "down"], "square": list(STROKES)}


def draw(names, seed=0):
    """Figures of straight strokes, each stroke a little off in pace, size and direction."""
    chance, pause = np.random.default_rng(seed), np.zeros((120, 3))
    parts, labels = [pause], []
    for name in names:
        start = sum(map(len, parts)) / 100
        for stroke in FIGURES[name]:
            push = np.sin(np.linspace(0, 2 * np.pi, chance.integers(32, 48))) * chance.uniform(0.7, 1.2)
            parts.append(np.outer(push, chance.normal(STROKES[stroke], 0.15)))
        labels.append(Label(start, sum(map(len, parts)) / 100, name))
        parts.append(pause)
    values = chance.normal(np.concatenate(parts) + np.array([0, 0, 1]), 0.02)
    return Block(np.arange(len(values)) / 100, values), labels


def perform(script, seed=0, rest=1.5):
    """From (shape, speed, size) triples to samples at 100 Hz and their labels."""
    pause = np.zeros((round(rest * 100), 3))
    parts, labels = [pause], []
    for name, speed, size in script:
        seconds, shape = SHAPES[name]
        start = sum(map(len, parts)) / 100
        parts += [size * np.column_stack(shape(np.linspace(0, 1, round(100 * seconds / speed)))), pause]
        labels.append(Label(start, start + seconds / speed, name))
    values = np.random.default_rng(seed).normal(np.concatenate(parts) + np.array([0, 0, 1]), 0.02)
    return Block(np.arange(len(values)) / 100, values), labels
