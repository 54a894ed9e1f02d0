"""A process that works on one recording after another, and is replaced if it crashes or hangs.

The pools of the standard library break as a whole when one process dies, and know a time limit
only for a whole task, which may rightly take hours.
"""

import contextlib
import math
import operator
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, TypeVar

from xdc_tf.batch.completion import BatchError, OwnOptions
from xdc_tf.separation.writer import Writer, Written
from xdc_tf.system.errors import XdcError
from xdc_tf.system.progress import Progress, no_progress

Value = TypeVar("Value")

_STARTS = 2
_LEAST_SECONDS_TO_START = 600
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "TF_NUM_INTRAOP_THREADS")


class _Lost(Exception):
    """The process is gone. The message says why."""


class Worker:
    """Starts with its first recording. Only `close` may be called from a second thread.

    Args:
        stall_seconds: It is taken to hang after so long without a sign of progress.
    """

    def __init__(self, writer: Writer, cores: int, stall_seconds: float) -> None:
        self._writer, self._cores, self._stall_seconds = writer, cores, stall_seconds
        self._process: subprocess.Popen[bytes] | None = None
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._lock, self.is_closed = threading.Lock(), False

    def work(
        self, progress: Progress, path: Path, stem: Path, own: OwnOptions, notes: list[str]
    ) -> Written:
        return self.call(operator.methodcaller("write", path, stem), progress, own, notes)

    def call(
        self, job: Callable[[Writer], Value], progress: Progress, own: OwnOptions, notes: list[str]
    ) -> Value:
        """`job` must be picklable. It gets the writer with these options of its own."""
        self.start()
        try:
            value, warnings = self._ask((job, own), progress, self._stall_seconds)
        except _Lost as lost:
            raise XdcError(f"its worker {lost}.") from lost
        notes += warnings
        return value

    def start(self) -> None:
        """Unless it is running."""
        if self._process and self._process.poll() is None:
            return
        patience = max(self._stall_seconds, _LEAST_SECONDS_TO_START)
        for starts_left in reversed(range(_STARTS)):
            self._launch()
            try:
                self._ask((self._cores, self._writer), no_progress, patience)
                return
            except _Lost as lost:
                if not starts_left:
                    raise BatchError(f"A worker {lost} while it was loading the models.") from lost
            except XdcError as error:
                raise BatchError(error) from error

    def close(self) -> None:
        with self._lock:
            self.is_closed = True
        self._end()

    def _launch(self) -> None:
        self._end()
        variables = dict.fromkeys(_THREAD_VARIABLES, str(self._cores))
        variables["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        # Not through multiprocessing: a fork is unsafe, and a spawn runs the main module again.
        command = [sys.executable, "-P", "-m", "xdc_tf.batch.worker_process"]
        with self._lock, _interrupts_blocked():
            if self.is_closed:
                raise BatchError("The batch was stopped.")
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | variables
            )
        self._answers = queue.SimpleQueue()
        pipe = (self._process.stdout, self._answers)
        threading.Thread(target=_collect, args=pipe, daemon=True).start()

    def _ask(self, request: object, progress: Progress, patience: float) -> Any:
        process = self._process
        assert process
        assert process.stdin
        # Pickled twice, so that the thread that receives it imports nothing.
        data = pickle.dumps(pickle.dumps(request))
        with contextlib.suppress(OSError, ValueError):  # Its death shows in the answers.
            process.stdin.write(data)
            process.stdin.flush()
        while isinstance(answer := self._next_answer(patience), float):
            progress(answer)
        if isinstance(answer, XdcError):
            raise answer
        if answer is None:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(5)
            self._end()
            raise _Lost(_fate(process.returncode))
        return answer

    def _next_answer(self, patience: float) -> Any:
        # Second by second, so that the time in which the whole run is suspended does not count.
        for _ in range(math.ceil(patience)):
            with contextlib.suppress(queue.Empty):
                return self._answers.get(timeout=1)
        self._end()
        raise _Lost(f"made no progress for {patience:g} s (--stall_seconds), and was ended")

    def _end(self) -> None:
        if process := self._process:
            process.kill()
            process.wait()
            with contextlib.suppress(OSError):
                assert process.stdin
                process.stdin.close()


def _collect(pipe: IO[bytes], answers: queue.SimpleQueue[Any]) -> None:
    with pipe, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            answers.put(pickle.load(pipe))
    answers.put(None)


def _fate(status: int) -> str:
    if status >= 0:
        return f"crashed with exit status {status}"
    if -status == signal.SIGKILL:
        return "was killed, perhaps for lack of memory"
    return f"crashed ({signal.strsignal(-status)})"


@contextlib.contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """A child inherits this, and so prints no traceback if Ctrl-C comes while it starts."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
