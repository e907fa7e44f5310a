"""Motifs and clustering by both distances, and gestures, with their false alarms.

python -m benchmarks.naming DATA
"""

import sys
from pathlib import Path

import numpy as np

import segd
from benchmarks.common import labelled_recordings, table
from segd.offline import grouping
from segd.offline.frames import frames_of
from segd.pipeline import Pipeline, Stages
from segd.recognize.clustering import agreement
from segd.recognize.distances import DISTANCES
from segd.recognize.gestures import GestureSpotter
from segd.recognize.library import RATE, Library
from segd.recognize.teaching import trim


def motifs(recordings, distance):
    """Adjusted Rand index of what is on show 3 s into each segment; the share of events that correct."""
    indices, corrected = [], []
    for _, block, labels in recordings:
        events = [
            e
            for e in segd.create_pipeline({"motifs": {"distance": distance}}).play([block])
            if e.type == "motif"
        ]
        deadlines = [min(label.start + 3, label.end) for label in labels]
        shown = [next((e.motif for e in events[::-1] if e.detected_at <= d), None) for d in deadlines]
        indices.append(agreement([label.name for label in labels], shown).adjusted_rand)
        corrected += [event.corrected for event in events]
    return f"{np.mean(indices):.2f}", f"{np.mean(corrected):.0%}"


def clusters(recordings, name):
    scores = []
    for _, block, labels in recordings:
        items = grouping.segments(block, labels, DISTANCES[name].rate, gyro=name == "levenshtein")
        agreed = agreement([item.truth for item in items], grouping.group(items, DISTANCES[name], None)[0])
        scores.append((agreed.adjusted_rand, agreed.rand, agreed.f))
    return [f"{score:.2f}" for score in np.mean(scores, axis=0)]


def spot(library, block):
    return list(Pipeline("sensor", Stages(recognizers=[GestureSpotter("sensor", library)])).play([block]))


def gestures(recording, examples, others):
    path, block, labels = recording
    frames, library, taught_until = frames_of(block, RATE), Library(), 0
    for start, end, name in labels:
        if len(library.gestures.get(name, ())) < examples:
            library, taught_until = library.with_example(name, trim(frames.between(start, end), name)), end
    found = [event for event in spot(library, block) if (event.time + event.end) / 2 > taught_until]
    tried = [label for label in labels if label.start >= taught_until]
    delays = []
    for start, end, name in tried:
        delays += [
            e.detected_at - end for e in found if e.name == name and start <= (e.time + e.end) / 2 <= end
        ][:1]
    false = sum(len(spot(library, b)) for _, b, _ in others) / sum(b.times[-1] / 60 for _, b, _ in others)
    f1 = 2 * len(delays) / (len(found) + len(tried))
    return path.stem, examples, f"{f1:.2f}", f"{np.median(delays):.2f}", f"{false:.2f}"


if __name__ == "__main__":
    data = {name: labelled_recordings(Path(sys.argv[1], name)) for name in ("waving", "locomotion", "arm")}
    table(
        ("Distance", "Folder", "Live motifs, ARI", "Corrections", "`cluster`, ARI", "Rand", "Pairwise F"),
        [
            (d, f, *motifs(data[f], d), *clusters(data[f], d))
            for d in DISTANCES
            for f in ("waving", "locomotion")
        ],
    )
    table(
        ("Recording", "Examples", "F1", "Delay (s)", "False a minute on waving and locomotion"),
        (gestures(r, count, data["waving"] + data["locomotion"]) for r in data["arm"] for count in (1, 3)),
    )
