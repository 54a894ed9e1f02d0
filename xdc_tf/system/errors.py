"""The errors that the command line reports in one line, without a traceback."""

import math
from typing import Any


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


def require_finite(model: str, *results: Any) -> None:
    """For the arrays that a model gives."""
    if not all(-math.inf < own.min(initial=0) <= own.max(initial=0) < math.inf for own in results):
        raise XdcError(
            f"The {model} gave NaN or infinity. Its weights may be damaged. If an earlier release "
            "converted it, run `xdc convert` again."
        )
