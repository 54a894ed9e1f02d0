"""Starts TensorFlow quietly, and sets up the process for large short-lived tensors."""

import contextlib
import ctypes
import importlib
import os
import sys
import tempfile
from collections.abc import Iterator

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def import_tensorflow_quietly() -> None:
    """Imports TensorFlow and Keras without their notes on CUDA and oneDNN."""
    if "tensorflow" in sys.modules:
        return
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    os.environ.setdefault("KERAS_BACKEND", "tensorflow")
    if os.environ["TF_CPP_MIN_LOG_LEVEL"] == "0":
        return
    # Some notes are written by C++ before it reads the variable above.
    with _stderr_shown_only_on_failure():
        importlib.import_module("tensorflow")
        importlib.import_module("keras")


def keep_freed_memory() -> None:
    """Asks glibc to reuse freed blocks, which it would otherwise map and zero again every step."""
    with contextlib.suppress(OSError, AttributeError, TypeError):
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        libc.mallopt(_M_TRIM_THRESHOLD, 256 << 20)


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextlib.contextmanager
def _stderr_shown_only_on_failure() -> Iterator[None]:
    try:
        held, original = tempfile.TemporaryFile(), os.dup(2)  # noqa: SIM115
    except OSError:
        yield
        return
    with held:
        os.dup2(held.fileno(), 2)
        try:
            yield
        except Exception:
            held.seek(0)
            os.write(original, held.read())
            raise
        finally:
            os.dup2(original, 2)
            os.close(original)
