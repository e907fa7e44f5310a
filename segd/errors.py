"""The one error that users see."""

import errno

EVERY_TIME = "every_time"  # marks a log record that somebody is waiting for, so it is never held back


class SegdError(Exception):
    """Something the user can put right. The message is one line: the cause, then the cure."""


def explain(error: BaseException) -> str:
    """Describe any exception in one line, without a traceback."""
    if isinstance(error, SegdError):
        text = str(error)
    elif isinstance(error, OSError) and error.strerror:
        text = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    else:
        text = f"{type(error).__name__}: {error}".removesuffix(": ")
    return " ".join(text.splitlines())


def cannot_listen(what: str, host: str, port: int, error: BaseException) -> SegdError:
    if getattr(error, "errno", None) == errno.EADDRINUSE:
        return SegdError(
            f"port {port} for {what} is in use; close the program that has it, or choose another"
        )
    return SegdError(f"{what} cannot listen on {host}:{port} ({explain(error)}); check its host and port")
