"""A queue of jobs, in front of workers that are replaced when their job is cancelled."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from typing import Any, Generic, TypeVar

from xdc_tf.batch.local_runners import shares_of
from xdc_tf.batch.workers import Worker
from xdc_tf.system.cores import usable_cores

Value = TypeVar("Value")


class Job(Generic[Value]):
    """
    Attributes:
        progress: The share that is done.
    """

    def __init__(self, work: Callable[["Job[Value]"], Value]) -> None:
        self.future: Future[Value] = Future()
        self.progress, self.is_cancelled = 0.0, False
        self._work, self._lock = work, threading.Lock()
        self._worker: Worker | None = None

    def run(self, hire: Callable[[], Worker]) -> None:
        if self.future.set_running_or_notify_cancel():
            self._hire = hire
            try:
                self.future.set_result(self._work(self))
            except Exception as error:
                self.future.set_exception(error)
            with self._lock:
                self._worker = None

    def worker(self) -> Worker:
        """For the work itself to call. The first one may wait for a model's download."""
        worker = self._hire()
        with self._lock:
            if self.is_cancelled:
                raise CancelledError
            self._worker = worker
        return worker

    def advance(self, share: float) -> None:
        self.progress = share

    def cancel(self) -> None:
        with self._lock:
            self.is_cancelled = True
            if not (self.future.cancel() or self.future.done()) and self._worker:
                self._worker.close()


class JobQueue:
    """First come, first served.

    Args:
        new_worker: Gives one that may use so many cores.
    """

    def __init__(self, workers: int, new_worker: Callable[[int], Worker]) -> None:
        self._waiting = queue.SimpleQueue[Job[Any]]()
        self._unfinished = set[Job[Any]]()
        self._new_worker = new_worker
        for cores in shares_of(usable_cores(), workers):
            threading.Thread(target=self._serve, args=(cores,), daemon=True).start()

    def submit(self, work: Callable[[Job[Value]], Value]) -> Job[Value]:
        self._unfinished.add(job := Job(work))
        job.future.add_done_callback(lambda _: self._unfinished.discard(job))
        self._waiting.put(job)
        return job

    def cancel_all(self) -> None:
        # Those that wait go first, or they would be begun.
        for job in sorted(self._unfinished.copy(), key=lambda own: own.future.running()):
            job.cancel()

    def _serve(self, cores: int) -> None:
        worker: Worker | None = None

        def hire() -> Worker:
            nonlocal worker
            if worker is None or worker.is_closed:
                worker = self._new_worker(cores)
            return worker

        while True:
            self._waiting.get().run(hire)
