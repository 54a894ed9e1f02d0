"""The program that a `Worker` runs. It reads pickled requests, and answers with pickles.

The first request is its cores and its writer, and every other a recording and a stem. The answers
are shares of progress, and then an `Outcome`.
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

_QUIET_SECONDS = 0.1


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C does.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not get between the answers.
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    source = os.fdopen(os.dup(0), "rb")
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
    from xdc_tf.batch.attempts import attempt
    from xdc_tf.batch.outcomes import Outcome, Status
    from xdc_tf.system.cores import take_share
    from xdc_tf.system.errors import XdcError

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
        with warnings.catch_warnings(action="ignore"):  # The parent has shown them.
            writer.prepare()
    except XdcError as error:
        return answer(Outcome(Status.FAILED, cause=str(error)))
    answer(Outcome(Status.DONE))
    while True:
        answer(attempt(writer, progress, *pickle.loads(requests.get())))


if __name__ == "__main__":
    main()
