"""Keeps two runs from writing the same results at once."""

import contextlib
import hashlib
import os
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from xdc_tf.system.errors import XdcError, first_line
from xdc_tf.system.locks import locked


@contextlib.contextmanager
def claimed(results: Path) -> Iterator[None]:
    """Raises if another run is inside with the same path. A run that dies leaves no claim."""
    folded = unicodedata.normalize("NFC", results.name).casefold()
    lock = results.with_name(f".{hashlib.sha256(os.fsencode(folded)).hexdigest()[:12]}.lock")
    with contextlib.ExitStack() as stack:
        try:
            lock.parent.mkdir(parents=True, exist_ok=True)
            is_ours = stack.enter_context(locked(lock))
        except OSError as error:
            raise XdcError(f"{lock.parent}: cannot be written: {first_line(error)}.") from error
        if not is_ours:
            raise XdcError(
                f"{results}: another run is writing this right now. Choose another folder."
            )
        yield
