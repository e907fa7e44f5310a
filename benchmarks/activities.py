"""Kozina's comparison of windows, and the default model, trained on users 1-8 and tried on 9-11.

python -m benchmarks.activities DATA/postures
"""

import bisect
import sys
from pathlib import Path

import numpy as np

from benchmarks.common import labelled_recordings, table
from segd.offline import training
from segd.pipeline import Pipeline, Stages
from segd.recognize.activities import ActivityTracker

LAST_TRAINED = 8


def by_window(model, takes):
    """The paper's measure: the share of labelled windows that the forest alone gets right."""
    return np.mean(
        [
            model.header.classes[model.forest.predict(window.features).argmax()] == name
            for take in takes
            for window, name in zip(take.windows, take.names(), strict=True)
            if name
        ]
    )


def by_second(model, recordings):
    """Through the pipeline: right by the events' `time`, right as shown live, and events a true change."""
    right = {"time": [], "detected_at": []}
    count = 0
    for _, block, labels in recordings:
        events = list(
            Pipeline("sensor", Stages(recognizers=[ActivityTracker("sensor", model)])).play([block])
        )
        count += sum(any(start <= event.detected_at < end for start, end, _ in labels) for event in events)
        names = [None, *(event.name for event in events)]
        for key, marks in right.items():
            times = [getattr(event, key) for event in events]
            for start, end, name in labels:
                marks += [names[bisect.bisect_right(times, t)] == name for t in np.arange(start + 0.5, end)]
    return np.mean(right["time"]), np.mean(right["detected_at"]), count / sum(len(r[2]) for r in recordings)


def without_transitions(take):
    return take._replace(labels=[label for label in take.labels if "_to_" not in label.name])


def main(folder):
    recordings = labelled_recordings(folder)
    seen = [r for r in recordings if int(r[0].name[4:6]) <= LAST_TRAINED]
    unseen = [r for r in recordings if int(r[0].name[4:6]) > LAST_TRAINED]
    rows = []
    for recipe in ("plain", "overlapping", "dynamic", "default"):
        taught, tried = (
            [training.cut([b], labels, recipe) for _, b, labels in part] for part in (seen, unseen)
        )
        six = training.train([without_transitions(take) for take in taught], recipe)
        twelve = training.train(taught, recipe)
        windows = by_window(six, map(without_transitions, tried)), by_window(twelve, tried)
        timed, live, events = by_second(twelve, unseen)
        rows.append((recipe, *(f"{share:.1%}" for share in (*windows, timed, live)), f"{events:.2f}"))
    header = (
        "Windows, 6 classes",
        "Windows, 12 classes",
        "Seconds, by `time`",
        "Seconds, live",
        "Events a label",
    )
    table(("Recipe", *header), rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
