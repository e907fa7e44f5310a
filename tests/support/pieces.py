"""The simulated dancer's piece, and ways to perform it."""

import functools

import numpy as np

import segd
from segd.follow.rehearsal import rehearse
from segd.offline.takes import take_of
from segd.simulation import piece_take


@functools.cache
def solo():
    return rehearse([take_of(f"take {seed}", *piece_take(seed)) for seed in (1, 2, 3)])


def follow(folder, values, times=None, more=None, **keys):
    """The events of the pieces, for samples at 100 Hz."""
    if not (folder / "solo.json").exists():
        solo().save(folder / "solo.json")
    tables = {"pieces": {"solo": {"file": folder / "solo.json", **keys}}, "motifs": {"enabled": False}}
    times = np.arange(len(values)) / 100 if times is None else times
    return [
        e for e in segd.create_pipeline(tables | (more or {})).feed(times, values) if e.type != "boundary"
    ]


def fired(events):
    return [(event.name, event.detected_at) for event in events if event.type == "mark"]


def states(events):
    return [event.state for event in events if event.type == "piece"]
