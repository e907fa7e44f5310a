"""Commands that cues give."""

from pathlib import Path

from segd.config import Config
from segd.config.lines import with_line
from segd.control.dispatch import parse_command
from segd.errors import SegdError
from segd.settings import nearest
from segd.show.steps import command_words
from segd.storage.files import read_text


def check_commands(config: Config, path: Path) -> None:
    for number, cue in enumerate(config.cues, 1):
        for text in (text for step in cue.sequence for text in step.control):
            verb, *values = command_words(text)
            known = {
                "piece": config.pieces,
                "sensor": config.sensors,
                "detector": config.detectors,
                "scene": config.show.scenes,
            }
            try:
                for key, value in parse_command(verb, values):
                    if (
                        key in known
                        and value is not None
                        and value not in known[key]
                        and verb != "record_piece"
                    ):
                        raise SegdError(f"unknown {key} {value!r}; {nearest(value, known[key])}")
            except SegdError as error:
                located = with_line(read_text(path), SegdError(f"cues[{number}].control: {error}"))
                raise SegdError(f"{path}: {located}") from None
