"""The errors that the command line reports in one line, without a traceback."""


class XdcError(Exception):
    """A failure whose message names the cause and, where there is one, the mend."""

    exit_status = 1


class InputError(XdcError, ValueError):
    """A file, array or setting that cannot be used."""


def first_line(error: BaseException) -> str:
    """A library's error, short enough to quote inside one of ours."""
    text = getattr(error, "strerror", None) or getattr(error, "message", None) or str(error)
    lines = str(text).strip().splitlines()
    return lines[0].rstrip(".")[:300] if lines else type(error).__name__


def require_positive(**values: float) -> None:
    for name, value in values.items():
        if not value > 0:
            raise InputError(f"{name} must be above zero. Received: {value}.")
