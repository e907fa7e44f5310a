"""The paper's Monte Carlo run for the similarity S, which leaves open how the boundaries were drawn.

python -m benchmarks.similarity
"""

import numpy as np

from benchmarks.common import table
from segd.evaluate.scores import similarity

LENGTH, DRAWS = 1000, 10_000


def upper_percentile(replace):
    chance = np.random.default_rng(0)

    def boundaries():
        return np.unique(chance.choice(LENGTH, chance.integers(1, LENGTH), replace=replace))

    return np.percentile([similarity(boundaries(), boundaries(), LENGTH) for _ in range(DRAWS)], 95)


if __name__ == "__main__":
    ways = {"with replacement, made unique": True, "without replacement": False}
    table(("Drawn", "95th percentile of S"), ((way, f"{upper_percentile(r):.2f}") for way, r in ways.items()))
