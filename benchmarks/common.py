"""What the benchmarks share."""

import functools
import importlib.util
import itertools
import sys
import time
from pathlib import Path

import numpy as np

from segd.recognize.library import Library
from segd.recordings.labels import labels_beside, read_labels
from segd.recordings.reader import open_recording

SHARED = Path(__file__).parents[2] / "shared"


@functools.cache
def yardstick():
    """The scorer that comes with the real recordings."""
    spec = importlib.util.spec_from_file_location("score", SHARED / "tools" / "score.py")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def labelled_recordings(folder):
    """(path, block, labels) for each recording that has labels."""
    paths = [path for path in sorted(folder.glob("*.csv")) if labels_beside(path).exists()]
    return [(path, open_recording(path).load(), read_labels(labels_beside(path))) for path in paths]


def cpu_seconds(work):
    began = time.process_time()
    work()
    return time.process_time() - began


def table(header, rows):
    """Print a Markdown table."""
    for row in itertools.chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def gesture_library(count=30, seconds=5):
    """Made-up gestures, three examples each."""
    chance, library = np.random.default_rng(0), Library()
    for index in range(count):
        library = library.with_example(
            f"gesture {index // 3}", chance.normal(0, 0.15, (seconds * 25, 3)).cumsum(axis=0)
        )
    return library
