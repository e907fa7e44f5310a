"""Real recordings over modelled radio links: what each fault of delivery costs, beside a clean link.

python -m benchmarks.deliveries FOLDER
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import segd
from benchmarks.common import labelled_recordings, table, yardstick

SEEDS = range(3)
SAME_HIT = 0.15  # seconds


class Faults(NamedTuple):
    stalls: bool = False  # of 0.5-1 s, every 20 s
    bursts: bool = False  # of 100-300 ms
    lost: float = 0.0
    reordered: float = 0.0  # overtaken by up to three later packets
    doubled: float = 0.0


EVERYTHING = Faults(True, True, 0.05, 0.02, 0.01)
CASES = {
    "Clean, no clock": (Faults(), False),
    "Stalls, no clock": (Faults(stalls=True), False),
    "5% lost, no clock": (Faults(lost=0.05), False),
    "Every fault, no clock": (EVERYTHING, False),
    "Every fault, device clock": (EVERYTHING, True),
}


def deliver(times, faults, chance):
    """The index and arrival of each packet, in the order in which they come."""
    sent = np.flatnonzero(chance.random(len(times)) >= faults.lost)
    sent = np.repeat(sent, 1 + (chance.random(len(sent)) < faults.doubled))
    overtaken = (chance.random(len(sent)) < faults.reordered) * (chance.integers(1, 4, len(sent)) + 0.5)
    arrivals = times[sent] + overtaken * np.median(np.diff(times))
    order = np.argsort(arrivals, kind="stable")
    sent, arrivals = sent[order], arrivals[order] + chance.uniform(0.001, 0.003, len(sent))
    for start in np.arange(chance.uniform(5, 20), times[-1], 20) if faults.stalls else ():
        end = start + chance.uniform(0.5, 1)
        arrivals[(arrivals > start) & (arrivals < end)] = end
    if faults.bursts:
        flushes = np.cumsum(chance.uniform(0.1, 0.3, int(10 * times[-1]) + 50))
        arrivals = flushes[np.searchsorted(flushes, arrivals)]
    spacing = 1e-4 * np.arange(len(sent))
    return sent, np.maximum.accumulate(arrivals - spacing) + spacing


def hear(block, sent, arrivals, clock):
    """The events that would be sent, as (type, true time, arrival)."""
    pipeline, heard, values = (
        segd.create_pipeline({"hits": {}, "motifs": {"enabled": False}}),
        [],
        block.values.tolist(),
    )
    link, stream, true, waiting = pipeline.link, [], [], []
    for index, arrival in zip(sent.tolist(), arrivals.tolist(), strict=True):
        waiting.append(block.times.item(index))
        stamps, samples = link.receive([values[index]], arrival, waiting[-1:] if clock else None)
        for stamp, sample, time in zip(stamps, samples, waiting[-len(stamps) :], strict=False):
            events = pipeline.feed([stamp], [sample])
            stream.append(pipeline.timeline.now)
            true.append(time)
            heard += [(event.type, event.time, arrival) for event in events if link.in_time(event)]
        if stamps:
            waiting.clear()
    moments = np.interp([time for _, time, _ in heard], stream, true)
    return [(kind, moment, arrival) for (kind, _, arrival), moment in zip(heard, moments, strict=True)]


def measure(recordings, faults, clock, clean=None):
    score, hits, strange, kept = yardstick().Score(), [], 0, 0
    for seed in SEEDS if any(faults) else (0,):
        for number, (_, block, labels) in enumerate(recordings):
            events = hear(block, *deliver(block.times, faults, np.random.default_rng([seed, number])), clock)
            score.add(
                [yardstick().Segment(*label) for label in labels],
                [e[1:] for e in events if e[0] == "boundary"],
            )
            hits.append(found := np.array([e[1] for e in events if e[0] == "hit"]))
            near = np.abs(found[:, None] - (clean or hits)[number]) <= SAME_HIT
            strange, kept = strange + (~near.any(axis=1)).sum(), kept + near.any(axis=0).sum()
    runs = len(hits) / len(recordings)
    return hits, (f"{score.f1:.3f}", f"{score.delay:.2f}", f"{kept / runs:.0f}", f"{strange / runs:.1f}")


if __name__ == "__main__":
    recordings = labelled_recordings(Path(sys.argv[1]))
    clean, figures = measure(recordings, Faults(), clock=True)
    table(
        ("Delivery", "Boundary F1", "Delay (s)", "The clean link's hits", "Other hits"),
        [("Clean, device clock", *figures)]
        + [(name, *measure(recordings, *case, clean)[1]) for name, case in CASES.items()],
    )
