"""Progress bars that appear only when the work takes a while."""

import contextlib
import time
from collections.abc import Callable, Iterator

from tqdm import tqdm

_BAR = "{l_bar}{bar}| {elapsed}<{remaining}"
_BAR_AFTER_SECONDS = 3


@contextlib.contextmanager
def progress_bar(title: str, shown: bool = True) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done."""
    due, bars = time.monotonic() + _BAR_AFTER_SECONDS, list[tqdm]()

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
