"""`segd segment`: a recording through the pipeline."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from segd.cli.common import (
    ConfigOption,
    MethodOption,
    SensorOption,
    SetOption,
    need_extra,
    note,
    offline_config,
    pick_sensor,
)
from segd.cli.formats import EventFormat, write_events
from segd.cli.reading import blocks_with_progress, reads_recordings
from segd.errors import SegdError
from segd.events import Boundary, Event

if TYPE_CHECKING:
    from segd.pipeline import Pipeline
    from segd.recordings.options import ReadOptions


@reads_recordings
def segment(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The recording.")],
    reading: "ReadOptions",
    style: Annotated[EventFormat, typer.Option("--format", help="How to print events.")] = EventFormat.table,
    method: MethodOption = None,
    settings: SetOption = None,
    config: ConfigOption = None,
    sensor: SensorOption = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Draw what the first detector saw.")
    ] = None,
) -> None:
    """Print the events that a recording would have given live."""
    from segd.recordings.reader import open_recording

    loaded = offline_config(config, method, settings)
    pipeline = loaded.pipeline(pick_sensor(loaded, sensor))
    events = pipeline.play(blocks_with_progress(open_recording(file, reading)))
    if plot:
        events = _plotted(events, pipeline, file, plot)
    count = write_events(events, style)
    if pipeline.rejected:
        note(f"{file}: dropped {pipeline.rejected} samples that were not numbers, or absurd")
    if not count and style is EventFormat.table:
        note(f"No events in {pipeline.timeline.now:.1f} s.")


def _plotted(events: Iterator[Event], pipeline: "Pipeline", file: Path, image: Path) -> Iterator[Event]:
    """Pass the events on, and draw when they end."""
    need_extra("matplotlib", "plot")
    from segd.evaluate.plot import plot
    from segd.evaluate.trace import Trace

    if image.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise SegdError(f"cannot draw to {image}; end its name with .png, .svg or .pdf")
    if not pipeline.tracks:
        raise SegdError(f"no detector runs on {pipeline.sensor}, so there is nothing to draw; try --sensor")
    trace = pipeline.watch = Trace(next(iter(pipeline.tracks.values())))
    boundaries = []
    for event in events:
        if isinstance(event, Boundary) and event.detector == trace.track.name and not trace.cut_short:
            boundaries.append(event)
        yield event
    title = f"{file.name}, by {trace.track.detector.settings.method}" + ", first half hour" * trace.cut_short
    plot(trace, boundaries, title, image)
