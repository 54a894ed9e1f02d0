"""How many cores the process may use, and work shared out over them."""

import collections
import concurrent.futures
import contextlib
import functools
import itertools
import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_share: int | None = None


def usable_cores() -> int:
    """Those that the process may run on, or fewer if its container has a quota."""
    if _share:
        return _share
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min([cores or 1, *map(math.ceil, _quotas())]))


def take_share(cores: int) -> None:
    """For one of several workers: from now on, `usable_cores` gives this."""
    global _share
    _share = cores


def _quotas() -> Iterator[float]:
    """In cores, for the process' control group and each one above it, in versions 1 and 2."""
    try:
        lines = _OWN_GROUPS.read_text().splitlines()
    except OSError:
        return
    for _, controllers, path in (line.split(":", 2) for line in lines):
        if controllers and "cpu" not in controllers.split(","):
            continue
        names = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
        own = PurePosixPath(path.lstrip("/"))
        for group in (own, *own.parents):
            with contextlib.suppress(OSError, ValueError):  # No such file, or "max".
                texts = [(_GROUPS / controllers / group / name).read_text() for name in names]
                quota, period = map(int, " ".join(texts).split())
                if quota > 0:
                    yield quota / period


class Workers:
    """So many threads, shared by all the stages of one job. They end when it is dropped."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._pool = concurrent.futures.ThreadPoolExecutor(threads) if threads > 1 else None

    def start(self, work: Callable[[], object]) -> None:
        """For work that only saves time later: it needs a spare thread, and its errors are lost."""
        if self._pool:
            self._pool.submit(work)

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """In order, and never further ahead than keeps the threads busy."""

        def on_one_core(item: Item) -> Result:
            with single_threaded_blas():
                return work(item)

        # A single item is not worth a thread, each of which keeps freed memory of its own.
        items = iter(items)
        first = list(itertools.islice(items, 2 if self._pool else 0))
        is_single = len(first) < 2
        items = itertools.chain((first.pop(0) for _ in range(len(first))), items)
        if self._pool is None or is_single:
            yield from map(on_one_core, items)
            return
        pending: collections.deque[concurrent.futures.Future[Result]] = collections.deque()
        try:
            for item in items:
                pending.append(self._pool.submit(on_one_core, item))
                if len(pending) > self._threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


class _BlasLimit:
    """The limit is the whole process', so it lasts from the first thread in to the last one out."""

    def __init__(self) -> None:
        self._before: list[int] = []
        self._reset()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._reset)

    def _reset(self) -> None:
        self._lock, self._users = threading.Lock(), 0

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._before = [library.num_threads for library in _blas_libraries()]
            _set_blas_threads(itertools.repeat(1))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    _set_blas_threads(self._before)


@functools.cache
def _blas_libraries() -> list[Any]:
    import numpy  # noqa: F401  # Its BLAS must be loaded to be found.
    import threadpoolctl

    return list(threadpoolctl.ThreadpoolController().select(user_api="blas").lib_controllers)


def _set_blas_threads(counts: Iterable[int]) -> None:
    for library, count in zip(_blas_libraries(), counts, strict=False):
        # threadpoolctl 3.8 heeds only the first thread that set a limit, for as long as that lives.
        release = getattr(library, "clear_controlling_thread", lambda force: None)
        release(force=True)
        library.set_num_threads(count)
        release(force=True)


#: Inside, NumPy's matrix products start no threads of their own, which would fight with ours.
single_threaded_blas = _BlasLimit()
