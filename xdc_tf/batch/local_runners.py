"""Runs a batch on this machine: in this process, or on several workers."""

import collections
import contextlib
import functools
import queue
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from xdc_tf.batch.completion import Batch, OwnOptions, cause_of, complete, with_options
from xdc_tf.batch.outcomes import Outcome, Task
from xdc_tf.batch.workers import Worker
from xdc_tf.separation.writer import Writer, Written
from xdc_tf.system.cores import usable_cores
from xdc_tf.system.errors import XdcError
from xdc_tf.system.progress import one_bar_for


class Audience(Protocol):
    """Is called only in the thread that runs the batch."""

    def advance(self, task: Task, share: float) -> None: ...

    def finish(self, task: Task, outcome: Outcome) -> None: ...


def run_here(batch: Batch, tasks: Sequence[Task], audience: Audience) -> None:
    writer = batch.writer

    def work(path: Path, stem: Path, own: OwnOptions, notes: list[str]) -> Written:
        try:
            return with_options(writer, own).write(path, stem)
        except Exception as error:
            if len(tasks) == 1 and not isinstance(error, MemoryError):
                raise
            raise XdcError(cause_of(error)) from error

    for task in tasks:
        own_bars = contextlib.nullcontext()
        progress = functools.partial(audience.advance, task)
        with own_bars if writer.shows_bars else one_bar_for(writer.bars, progress):
            outcome = complete(batch, task, work)
        audience.finish(task, outcome)


def run_on_workers(
    batch: Batch,
    tasks: Sequence[Task],
    writer: Writer,
    audience: Audience,
    count: int,
    stall_seconds: float,
) -> None:
    """Each worker has a thread here, which hands it recordings and clears up after it.

    Args:
        writer: The batch's, with its models named by their files.
    """
    waiting = collections.deque(tasks)
    events: queue.SimpleQueue[Callable[[], None] | BaseException | None] = queue.SimpleQueue()

    def later(call: Callable[..., None], *arguments: object) -> None:
        events.put(functools.partial(call, *arguments))

    def serve(worker: Worker) -> None:
        try:
            while task := _next_of(waiting):
                progress = functools.partial(later, audience.advance, task)
                outcome = complete(batch, task, functools.partial(worker.work, progress))
                later(audience.finish, task, outcome)
            events.put(None)
        except BaseException as error:
            events.put(error)
        finally:
            worker.close()

    shares = shares_of(usable_cores(), min(count, len(tasks)))
    workers = [Worker(writer, cores, stall_seconds) for cores in shares]
    threads = [threading.Thread(target=serve, args=(own,), daemon=True) for own in workers]
    try:
        for thread in threads:
            thread.start()
        busy = len(threads)
        while busy:
            event = events.get()
            if isinstance(event, BaseException):
                raise event
            if event:
                event()
            else:
                busy -= 1
    finally:
        waiting.clear()
        for worker in workers:
            worker.close()
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join()


def shares_of(cores: int, workers: int) -> list[int]:
    return [max(1, (cores + index) // workers) for index in range(workers)]


def _next_of(waiting: collections.deque[Task]) -> Task | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None
