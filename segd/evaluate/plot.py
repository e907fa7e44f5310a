"""The picture behind `segd segment --plot`."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from segd.errors import SegdError
from segd.evaluate.trace import Trace
from segd.events import Boundary
from segd.samples import Array
from segd.storage.files import write_atomic

_REACH = 6.0  # seconds between the two frames of a distance, at most
_COLUMNS = 2000
_BOUNDARY = "#c2185b"


def plot(trace: Trace, boundaries: Sequence[Boundary], title: str, path: Path) -> None:
    times, x, y, z, novelty, threshold = trace.columns()
    if len(times) < 2:
        raise SegdError("the recording is too short to plot")
    figure = Figure(figsize=(12, 6.5), dpi=110, layout="constrained")
    signal, matrix, evidence = figure.subplots(3, sharex=True, height_ratios=(1, 1.1, 1))
    signal.set_title(title, loc="left", parse_math=False)

    for values, name, colour in ((x, "x", "#0072b2"), (y, "y", "#e69f00"), (z, "z", "#009e73")):
        signal.plot(times, values, lw=0.8, label=name, color=colour)
    signal.set_ylabel("Acceleration (g)")

    band = _band(times, trace.points(), trace.track.detector.rate)
    top = np.nanpercentile(band, 99)
    matrix.imshow(band, extent=(times[0], times[-1], -_REACH, _REACH), aspect="auto", cmap="magma", vmax=top)
    matrix.set_ylabel("Self-similarity: seconds apart\n(lighter is less alike)")

    evidence.plot(times, novelty, lw=1, color="#222222", label="novelty, as it came in")
    evidence.plot(times, threshold, lw=1, ls="--", color="#777777", label="threshold")
    evidence.set(ylabel="Novelty", xlabel="Time (s)", xlim=(times[0], times[-1]))

    shown = [boundary for boundary in boundaries if boundary.time <= times[-1]]
    for axes, label in ((signal, None), (evidence, "boundary")):
        places = [boundary.time for boundary in shown]
        axes.vlines(places, 0, 1, transform=axes.get_xaxis_transform(), color=_BOUNDARY, lw=1, label=label)
    reports = [boundary.detected_at for boundary in shown]
    level = np.interp(reports, times, threshold)
    evidence.plot(reports, level, "o", color=_BOUNDARY, ms=5, label="when it was reported")
    for axes in (signal, evidence):
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderaxespad=0)
        axes.spines[["top", "right"]].set_visible(False)

    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower())
    write_atomic(path, image.getvalue())


def _band(times: Array, points: Array, rate: float) -> Array:
    """The distance matrix near its diagonal, turned by 45° so that it shares the time axis."""
    centres = np.linspace(times[0], times[-1], min(len(times), _COLUMNS))
    rows = []
    for apart in np.linspace(-_REACH, _REACH, 241):
        a, b = (
            np.searchsorted(times, centres + side * apart / 2).clip(0, len(times) - 1) for side in (-1, 1)
        )
        known = np.abs(times[b] - times[a] - apart) < 2 / rate
        rows.append(np.where(known, np.linalg.norm(points[a] - points[b], axis=1), np.nan))
    return np.array(rows)
