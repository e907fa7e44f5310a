"""Made-up movement, and ways to run it."""

import numpy as np

import segd


def swing(seconds, hertz=1.0, size=0.8, rate=100.0, noise=0.01, circle=0.0):
    """`hertz` and `circle` may be functions of time."""
    times = np.arange(round(seconds * rate)) / rate
    tempo = hertz(times) if callable(hertz) else np.full(len(times), hertz)
    phase = 2 * np.pi * np.cumsum(tempo) / rate
    values = np.column_stack([size * np.sin(phase), circle * size * np.cos(phase), np.ones(len(times))])
    return times, values + np.random.default_rng(1).normal(0, noise, values.shape)


def events(times, values, kind="boundary", config=None, **detector):
    tables = {"detectors": {"main": detector}, "motifs": {"enabled": kind == "motif"}} | (config or {})
    return [event for event in segd.create_pipeline(tables).feed(times, values) if event.type == kind]


def write_csv(path, times, values):
    np.savetxt(
        path, np.column_stack([times, values]), fmt="%.4f", delimiter=",", header="t,x,y,z", comments=""
    )
    return path
