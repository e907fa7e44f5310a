"""Movement as strings of extrema, and the adapted Levenshtein distance between them.

M. Gnjatović, V. Nikolić, D. Joksimović, N. Maček and N. Budimirović, An approach to human activity
clustering using inertial measurement data.
"""

from functools import lru_cache

import numpy as np

from segd.samples import Array

# Channel j gives the symbol 2j at a maximum and 2j + 1 at a minimum. A word holds those of one moment.
Word = tuple[int, ...]


def symbolize(values: Array) -> list[Word]:
    """Equations 1-8, for any number of channels.

    >>> symbolize(np.array([[0, 5], [1, 4], [2, 3], [1, 2]]))
    [(1, 2), (0,), (1, 3)]
    """
    if len(values) < 2:
        return []
    # Mirrored, the first and last samples are compared with their one neighbour.
    padded = np.pad(values, ((1, 1), (0, 0)), mode="reflect")
    before, after = padded[:-2], padded[2:]
    marks = np.stack([(values > before) & (values > after), (values < before) & (values < after)], axis=2)
    return [word for row in marks.reshape(len(values), -1) if (word := tuple(np.flatnonzero(row).tolist()))]


@lru_cache(maxsize=1 << 16)
def levenshtein(a: Word, b: Word) -> int:
    row = list(range(len(b) + 1))
    for i, left in enumerate(a, 1):
        above, row = row, [i]
        for j, right in enumerate(b, 1):
            row.append(min(above[j] + 1, row[-1] + 1, above[j - 1] + (left != right)))
    return row[-1]


def adapted_levenshtein(a: list[Word], b: list[Word]) -> float:
    """Equations 12-14: a word costs its length to insert or delete, and its distance to substitute."""
    if not a and not b:
        return 0.0
    inserted = np.cumsum([0, *map(len, b)])
    substitutions = {word: np.array([levenshtein(word, other) for other in b], int) for word in set(a)}
    row = inserted
    for word in a:
        reached = row + len(word)
        np.minimum(reached[1:], row[:-1] + substitutions[word], out=reached[1:])
        # Insertions run along the row: a running minimum, once their cost so far is taken out.
        row = np.minimum.accumulate(reached - inserted) + inserted
    return float(row[-1] / (len(a) + len(b)))
