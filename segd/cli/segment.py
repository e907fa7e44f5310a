"""`segd segment`: a recording through the pipeline."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from segd.cli.common import (
    ConfigOption,
    MethodOption,
    SensorOption,
    SetOption,
    note,
    offline_config,
    pick_sensor,
)
from segd.cli.formats import EventFormat, write_events
from segd.cli.reading import blocks_with_progress, reads_recordings

if TYPE_CHECKING:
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
) -> None:
    """Print the events that a recording would have given live."""
    from segd.recordings.reader import open_recording

    loaded = offline_config(config, method, settings)
    pipeline = loaded.pipeline(pick_sensor(loaded, sensor))
    count = write_events(pipeline.play(blocks_with_progress(open_recording(file, reading))), style)
    if pipeline.rejected:
        note(f"{file}: dropped {pipeline.rejected} samples that were not numbers, or absurd")
    if not count and style is EventFormat.table:
        note(f"No events in {pipeline.timeline.now:.1f} s.")
