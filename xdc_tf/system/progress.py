"""Progress bars that appear only when the work takes a while."""

import contextlib
import contextvars
import dataclasses
import time
from collections.abc import Callable, Iterator

from tqdm import tqdm

_BAR = "{l_bar}{bar}| {elapsed}<{remaining}"
BAR_AFTER_SECONDS = 3

#: Is told how much of some work is done, from 0 to 1.
Progress = Callable[[float], None]


def no_progress(share: float) -> None:
    pass


def part_of(progress: Progress, index: int, parts: int) -> Progress:
    return lambda share: progress((index + share) / parts)


@dataclasses.dataclass
class _Stages:
    """Counts each bar alike."""

    count: int
    progress: Progress
    begun: int = 0
    share: float = 0.0

    def report(self, share: float) -> None:
        self.share = min(1.0, (self.begun - 1 + share) / self.count)
        self.progress(self.share)


_stages = contextvars.ContextVar[_Stages | None]("stages", default=None)


@contextlib.contextmanager
def one_bar_for(bars: int, progress: Progress) -> Iterator[None]:
    """Inside, this thread shows no bars: `progress` is told how far so many of them would be."""
    token = _stages.set(_Stages(bars, progress))
    try:
        yield
    finally:
        _stages.reset(token)


def pulse() -> None:
    """For long work that cannot say how far it is, so that it is not taken to hang."""
    if stages := _stages.get():
        stages.progress(stages.share)


@contextlib.contextmanager
def progress_bar(title: str, shown: bool = True) -> Iterator[Progress]:
    """Yields a function that takes the share done."""
    if stages := _stages.get():
        stages.begun += 1
        stages.report(0.0)
        yield stages.report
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
