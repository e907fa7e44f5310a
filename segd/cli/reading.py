"""What every command that reads recordings shares: its options and its progress bar."""

import functools
import inspect
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from segd.errors import SegdError

if TYPE_CHECKING:
    from segd.recordings.options import ReadOptions
    from segd.recordings.reader import Recording
    from segd.samples import Block

Result = TypeVar("Result")

_PANEL = "Reading a file that does not explain itself"
_OPTIONS = {
    "rate": ("HZ", "Samples a second, where the file's times are missing or wrong."),
    "unit": ("g|mg|m/s2", "The unit of the acceleration."),
    "zero": ("N|X,Y,Z", "For raw counts: the count at 0 g."),
    "scale": ("N|X,Y,Z", "For raw counts: (count - zero) × scale is in g, or in --unit."),
    "columns": ("X,Y,Z", "The acceleration's columns: names, or numbers from 1."),
    "time_column": ("COLUMN", "The time's column: a name, or a number from 1."),
    "time_unit": ("s|ms|us|ns|min|days", "The unit of the time column."),
}


def reads_recordings(command: Callable[..., Result]) -> Callable[..., Result]:
    """Give a command the reading options in place of its parameter `reading: ReadOptions`."""

    @functools.wraps(command)
    def with_options(*args: Any, **kwargs: Any) -> Result:
        given = {name: kwargs.pop(name, None) for name in _OPTIONS}
        return command(*args, reading=_checked(given), **kwargs)

    signature = inspect.signature(command)
    parameters = [parameter for parameter in signature.parameters.values() if parameter.name != "reading"]
    for name, (metavar, text) in _OPTIONS.items():
        option = typer.Option(
            f"--{name.replace('_', '-')}", metavar=metavar, help=text, rich_help_panel=_PANEL
        )
        kind = inspect.Parameter.KEYWORD_ONLY
        parameters.append(
            inspect.Parameter(name, kind, default=None, annotation=Annotated[str | None, option])
        )
    with_options.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_options


def _checked(given: dict[str, str | None]) -> "ReadOptions":
    from segd.recordings.options import ReadOptions
    from segd.settings import validate

    try:
        return validate(ReadOptions, {name: value for name, value in given.items() if value is not None})
    except SegdError as error:
        key, _, problem = str(error).partition(": ")
        raise SegdError(f"--{key.partition('.')[0].replace('_', '-')}: {problem}") from None


def blocks_with_progress(recording: "Recording") -> Iterator["Block"]:
    """Stream a recording, with a bar on a terminal, and say what was guessed or skipped."""
    if recording.warning:
        print(recording.warning, file=sys.stderr)
    if sys.stderr.isatty():
        yield from _blocks_with_bar(recording)
    else:
        yield from recording.blocks()
    if recording.skipped:
        rows = "1 row" if recording.skipped == 1 else f"{recording.skipped} rows"
        print(f"{recording.path}: skipped {rows} that could not be read", file=sys.stderr)


def _blocks_with_bar(recording: "Recording") -> Iterator["Block"]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    # Results bound for the same terminal go above the bar; those bound for a file must stay out of it.
    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(escape(recording.path.name), total=1.0)
        yield from recording.blocks(lambda done: bar.update(task, completed=done))
