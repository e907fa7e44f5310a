"""The one error that users see."""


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
