"""What the benchmarks share."""

import time

from segd.recordings.labels import labels_beside, read_labels
from segd.recordings.reader import open_recording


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
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
