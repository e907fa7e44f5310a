"""`segd inspect`: how a file was read."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from segd.cli.reading import blocks_with_progress, reads_recordings

if TYPE_CHECKING:
    from segd.recordings.options import ReadOptions


@reads_recordings
def inspect(file: Path, reading: "ReadOptions") -> None:
    """Show how a recording is read."""
    from segd.recordings.reader import open_recording

    blocks = blocks_with_progress(open_recording(file, reading))
    print(json.dumps({"samples": sum(len(block.times) for block in blocks)}))
