"""The program that a `Worker` runs. It reads pickled requests, and answers with pickles.

The first request is its cores and its writer, and every other a job for that writer with its own
options. The answers are shares of progress, and then an `XdcError`, or the job's value with its
warnings.
"""

import os
import pickle
import queue
import signal
import sys
import threading
import time
import warnings
from typing import IO, Any

from xdc_tf.system.signals import ending_signals

_QUIET_SECONDS = 0.1


def main() -> None:
    # These reach a whole group of processes, and the parent decides what they do.
    for number in (signal.SIGINT, *ending_signals()):
        signal.signal(number, signal.SIG_IGN)
    source, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not get between the answers.
    # On Windows, a library that asks about standard input as it loads waits for any thread that
    # is reading from there. NumPy does (its issue 24290), so standard input is no longer the pipe.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(source, requests), daemon=True).start()
    try:
        _serve(requests, answers)
    except BrokenPipeError:
        os._exit(0)


def _listen(source: IO[bytes], requests: queue.SimpleQueue[bytes]) -> None:
    """The pipe closes however the parent ends, so no worker outlives it."""
    try:
        while True:
            requests.put(pickle.load(source))
    finally:
        sys.stderr.flush()
        os._exit(0)


def _serve(requests: queue.SimpleQueue[bytes], answers: IO[bytes]) -> None:
    from xdc_tf.batch.completion import cause_of, with_options
    from xdc_tf.batch.model_files import load_models
    from xdc_tf.system import runtime
    from xdc_tf.system.cores import take_share
    from xdc_tf.system.errors import InputError, XdcError
    from xdc_tf.system.progress import one_bar_for

    def answer(content: Any) -> None:
        pickle.dump(content, answers)
        answers.flush()

    due = 0.0

    def progress(share: float) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + _QUIET_SECONDS
            answer(float(share))

    try:
        cores, writer = pickle.loads(requests.get())
        take_share(cores)
        runtime.keep_freed_memory()
        with warnings.catch_warnings(action="ignore"):  # The parent has shown them.
            load_models(writer)
    except XdcError as error:
        return answer(XdcError(str(error)))
    answer("ready")
    while True:
        job, changes = pickle.loads(requests.get())
        try:
            own = with_options(writer, changes)
            with warnings.catch_warnings(record=True) as caught, one_bar_for(own.bars, progress):
                value = job(own)
        except Exception as error:
            answer((InputError if isinstance(error, InputError) else XdcError)(cause_of(error)))
        else:
            answer((value, list(dict.fromkeys(str(warning.message) for warning in caught))))


if __name__ == "__main__":
    main()
