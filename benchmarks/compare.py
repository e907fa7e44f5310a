"""Every method beside its peers: F1, delay and cost.

python -m benchmarks.compare DATA [FOLDER...] [--plot PNG]
"""

import argparse
import re
import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.common import labelled_recordings, table
from benchmarks.peers import PEERS, RATE, streaming_class
from segd.detect import METHODS, detector_settings
from segd.evaluate.scores import Detection, Tally, match, truth_from
from segd.evaluate.tuning import try_settings
from segd.offline.frames import frames_of

USUAL_FOLDERS = ["waving", "locomotion", "arm", "wii"]
SENSITIVITIES = (0.1, 0.3, 0.4, 0.5, 0.6, 0.7, 0.9)


def ours(method):
    return lambda block, truth: try_settings([detector_settings({"method": method})], [block], truth)[0].tally


def theirs(peer):
    return lambda block, truth: match(truth, peer(frames_of(block, RATE).values))


def ticks(block, truth):
    return match(truth, [Detection(t, np.nan) for t in np.arange(2, block.times[-1], 2)])


def summary(tallies):
    return np.mean([t.f1 for t in tallies]), np.mean(
        [np.nan if t.delay is None else t.delay for t in tallies]
    )


def compare(folders):
    streaming_class(np.random.default_rng(0).normal(size=(600, 1)))  # compiles it, outside the timing
    runners = {name: ours(name) for name in METHODS} | {name: theirs(peer) for name, peer in PEERS.items()}
    seconds = sum(block.times[-1] for recordings in folders.values() for _, block, _ in recordings)
    rows, points = [], {}
    for name, run in (runners | {"a tick every 2 s": ticks}).items():
        began = time.process_time()
        tallies = [
            sum((run(b, truth_from(labels)) for _, b, labels in each), Tally()) for each in folders.values()
        ]
        cost = 1000 * (time.process_time() - began) / seconds
        f1, delay = points[name] = summary(tallies)
        lag = "-" if np.isnan(delay) else f"{delay:.2f}"
        rows.append((name, *(f"{tally.f1:.2f}" for tally in tallies), f"{f1:.2f}", lag, f"{cost:.1f}"))
    table(("Method", *folders, "Mean F1", "Delay (s)", "CPU ms a second"), rows)
    return points


def sweep(folders):
    """Sensitivity's curve, and its score when chosen without the person that it is tried on."""
    candidates = [detector_settings({"sensitivity": value}) for value in SENSITIVITIES]
    results = [
        (
            folder,
            re.split(r"[_.]", path.name)[0],
            [o.tally for o in try_settings(candidates, [block], truth_from(labels))],
        )
        for folder, recordings in folders.items()
        for path, block, labels in recordings
    ]

    def by_folder(rows, pick):
        used = dict.fromkeys(row[0] for row in rows)
        return [sum((row[2][pick(row)] for row in rows if row[0] == folder), Tally()) for folder in used]

    def chosen_without(row):
        others = [other for other in results if other[:2] != row[:2]] or results
        return max(range(len(candidates)), key=lambda index: summary(by_folder(others, lambda _: index))[0])

    lines = {value: by_folder(results, lambda _, i=index: i) for index, value in enumerate(SENSITIVITIES)}
    lines["chosen without each person"] = by_folder(results, chosen_without)
    rows = [(name, *(f"{x:.2f}" for x in (*(t.f1 for t in ts), *summary(ts)))) for name, ts in lines.items()]
    table(("`foote` at sensitivity", *folders, "Mean F1", "Delay (s)"), rows)
    return [summary(lines[value]) for value in SENSITIVITIES]


def draw(points, curve, path):
    figure = Figure(figsize=(8, 4.5), dpi=110, layout="constrained")
    axes = figure.subplots()
    axes.plot(
        *np.array(curve).T[::-1], color="#c2185b", lw=1, alpha=0.6, label="foote, sensitivity 0.1 to 0.9"
    )
    for name, (f1, delay) in points.items():
        colour = "#c2185b" if name == "foote" else "#0072b2" if name in METHODS else "#555555"
        if np.isnan(delay):
            axes.axhline(f1, color=colour, ls=":", lw=1)
            axes.annotate(
                name + ", offline" * (name in PEERS),
                (0.99, f1),
                xycoords=("axes fraction", "data"),
                ha="right",
                va="bottom",
                color=colour,
            )
        else:
            axes.plot(delay, f1, "o", color=colour)
            below = name == "descent"  # it lies close beside trigg
            axes.annotate(
                name,
                (delay, f1),
                xytext=(0, -14 if below else 7),
                textcoords="offset points",
                ha="center",
                color=colour,
            )
    axes.set(xlabel="Median delay (s)", ylabel="Mean F1", ylim=(0, 1))
    axes.margins(x=0.12)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower right", frameon=False)
    figure.savefig(path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder of labelled recordings, or of such folders")
    parser.add_argument("folders", nargs="*")
    parser.add_argument("--plot", type=Path, default=Path("comparison.png"))
    options = parser.parse_args()
    usual = [name for name in USUAL_FOLDERS if (options.data / name).is_dir()]
    names = options.folders or usual or [".", *(path.name for path in sorted(options.data.iterdir()))]
    data = {name: found for name in names if (found := labelled_recordings(options.data / name))}
    if not data:
        parser.error(f"no NAME.csv with a NAME.labels.csv in {options.data}")
    draw(compare(data), sweep(data), options.plot)
