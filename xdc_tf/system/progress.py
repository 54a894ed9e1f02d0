"""Progress bars that appear only when the work takes a while."""

import contextlib
import contextvars
import time
from collections.abc import Callable, Iterator
from typing import Protocol

from tqdm import tqdm

_BAR = "{l_bar}{bar}| {elapsed}<{remaining}"
BAR_AFTER_SECONDS = 3


class Watcher(Protocol):
    """Is told what the bars would show."""

    def begin_stage(self) -> None: ...

    def report(self, share: float | None) -> None:
        """The share of the stage that is done, or None for a mere sign of life."""


_watcher = contextvars.ContextVar[Watcher | None]("watcher", default=None)


@contextlib.contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """Inside, this thread shows no bars."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def pulse() -> None:
    """For long work that cannot say how far it is, so that it is not taken to hang."""
    if watcher := _watcher.get():
        watcher.report(None)


@contextlib.contextmanager
def progress_bar(title: str, shown: bool = True) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done."""
    if watcher := _watcher.get():
        watcher.begin_stage()
        yield watcher.report
        return
    due, bars = time.monotonic() + BAR_AFTER_SECONDS, list[tqdm]()

    def report(share: float) -> None:
        if shown and not bars and time.monotonic() > due:
            bars.append(tqdm(desc=title, total=1, initial=share, bar_format=_BAR, mininterval=1))
        for bar in bars:
            bar.update(min(share, 1) - bar.n)

    try:
        yield report
    finally:
        for bar in bars:
            bar.close()
