"""What a frame costs, beside recomputing the matrix and beside ClaSS; and what gestures and tuning cost.

python -m benchmarks.cost
"""

import statistics

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.common import cpu_seconds, gesture_library, table
from benchmarks.peers import new_class
from segd.detect import METHODS, create_detector, detector_settings
from segd.detect.checkerboard import Checkerboard
from segd.evaluate.scores import truth_from
from segd.evaluate.tuning import candidates_for, try_settings
from segd.recognize.gestures import GestureSpotter
from segd.simulation import performance

FRAMES = performance(400, rate=25)[0].values


def side_by_side(steps, rounds, size):
    """Median µs a frame of each step. They take turns, so that a busy moment slows all alike."""
    times = [[] for _ in steps]
    for start in range(0, rounds * size, size):
        frames = FRAMES[start : start + size].tolist()
        for step, taken in zip(steps, times, strict=True):
            taken.append(cpu_seconds(lambda step=step, frames=frames: [step(frame) for frame in frames]))
    return [statistics.median(taken) / size * 1e6 for taken in times]


def against_the_matrix(n):
    detector = create_detector(detector_settings({"method": "foote-classic", "window": n / 25}))
    for frame in FRAMES[: 2 * n].tolist():
        detector.push(frame)
    window, kernel = FRAMES[:n], np.ones((n, n))
    steps = [Checkerboard(n).push, detector.push, lambda _: np.vdot(cdist(window, window), kernel)]
    update, whole, full = side_by_side(steps, 30, 100)
    return n, f"{update:.1f}", f"{whole:.1f}", f"{full:.0f}", f"{full / update:.1f}", f"{full / whole:.1f}"


def against_class():
    axes = [new_class() for _ in range(3)]
    steps = [
        create_detector(detector_settings({})).push,
        lambda frame: [axis.update(value) for axis, value in zip(axes, frame, strict=True)],
    ]
    ours, theirs = side_by_side(steps, 100, 100)
    return f"{ours:.1f}", f"{theirs:.0f}", f"{theirs / ours:.1f}"


def gestures():
    spotter = GestureSpotter("sensor", gesture_library())
    (each,) = side_by_side([lambda frame: spotter.push(0.0, frame, 0.0)], 20, 100)
    return (f"{each * 25 / 1e6:.1%}",)


def tuning(method):
    block, labels = performance(300)
    candidates = candidates_for(detector_settings({"method": method}), block.values, None)
    return (
        method,
        len(candidates),
        f"{cpu_seconds(lambda: try_settings(candidates, [block], truth_from(labels))):.0f}",
    )


if __name__ == "__main__":
    header = (
        "n",
        "Update (µs)",
        "With filter and peaks (µs)",
        "`cdist` (µs)",
        "Ratio, update",
        "Ratio, whole",
    )
    table(header, map(against_the_matrix, (100, 250, 500, 1000)))
    table(("`foote` (µs a frame)", "ClaSS on three axes (µs)", "Ratio"), [against_class()])
    table(("Thirty 5 s templates, share of a core",), [gestures()])
    table(("Tuning five minutes", "Settings tried", "Seconds"), map(tuning, METHODS))
