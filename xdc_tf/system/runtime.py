"""Starts TensorFlow quietly, and sets up the process for large short-lived tensors."""

import contextlib
import ctypes
import importlib
import importlib.util
import os
import sys
import tempfile
from collections.abc import Callable, Iterator

from xdc_tf.system.cores import usable_cores as usable_cores
from xdc_tf.system.errors import XdcError

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_forked_from_tensorflow = False


def import_tensorflow_quietly() -> None:
    """Imports TensorFlow and Keras without their notes on CUDA and oneDNN.

    Raises:
        XdcError: If TensorFlow is missing, or Keras is set to another backend.
    """
    if "tensorflow" not in sys.modules and importlib.util.find_spec("tensorflow") is None:
        raise XdcError(
            "This needs TensorFlow, which is not installed. Without it, only the bundled model and "
            "converted ones separate; see BUILD.md."
        )
    if hasattr(sys.modules.get("keras"), "backend"):
        backend = sys.modules["keras"].backend.backend()
    else:  # The variable overrides keras.json.
        backend = os.environ["KERAS_BACKEND"] = os.environ.get("KERAS_BACKEND") or "tensorflow"
    if backend != "tensorflow":
        raise XdcError(
            f"Keras is set to the {backend} backend, by KERAS_BACKEND or keras.json, and xdc_tf's "
            "models need TensorFlow's. Set KERAS_BACKEND=tensorflow before Keras is imported."
        )
    if "tensorflow" in sys.modules or os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3") == "0":
        return
    # Some notes are written by C++ before it reads the variable above.
    with stderr_without(lambda line: True):
        importlib.import_module("tensorflow")
        importlib.import_module("keras")


def keep_freed_memory() -> None:
    """Asks glibc to reuse freed blocks, which it would otherwise map and zero again every step."""
    with contextlib.suppress(OSError, AttributeError, TypeError):
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        libc.mallopt(_M_TRIM_THRESHOLD, 256 << 20)


def release_freed_memory() -> None:
    """Gives back what glibc holds for reuse. Other C libraries have no such call."""
    with contextlib.suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def refuse_tensorflow_after_fork() -> None:
    """TensorFlow's threads do not survive a fork, and it would wait for them for ever."""
    if _forked_from_tensorflow:
        raise XdcError(
            "This model runs on TensorFlow, which hangs in a process forked after it has started. "
            'Use multiprocessing\'s "spawn" method or threads, or run `xdc convert` on the model.'
        )


def _note_fork() -> None:
    global _forked_from_tensorflow
    context = getattr(sys.modules.get("tensorflow.python.eager.context"), "_context", None)
    _forked_from_tensorflow = context is not None and getattr(context, "_initialized", True)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


@contextlib.contextmanager
def stderr_without(is_noise: Callable[[bytes], bool]) -> Iterator[None]:
    """Drops lines that native code writes to standard error, unless the block fails."""
    try:
        held, original = tempfile.TemporaryFile(), os.dup(2)  # noqa: SIM115
    except OSError:
        yield
        return
    failed = False
    with held:
        os.dup2(held.fileno(), 2)
        try:
            yield
        except Exception:
            failed = True
            raise
        finally:
            os.dup2(original, 2)
            os.close(original)
            held.seek(0)
            if kept := b"".join(line for line in held if failed or not is_noise(line)):
                os.write(2, kept)
