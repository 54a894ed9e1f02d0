"""The signals, beside Ctrl-C's, that ask a process to end."""

import contextlib
import signal
import threading
from collections.abc import Iterator


def ending_signals() -> list[signal.Signals]:
    """SIGHUP comes when a terminal closes, unless `nohup` has it ignored. Windows has none."""
    hang_up = getattr(signal, "SIGHUP", None)
    is_heeded = hang_up is not None and signal.getsignal(hang_up) != signal.SIG_IGN
    return [signal.SIGTERM, hang_up] if hang_up and is_heeded else [signal.SIGTERM]


@contextlib.contextmanager
def interrupts_held() -> Iterator[None]:
    """The first signal to end is raised after the block, which stays whole. A second is at once."""
    held: list[int] = []

    def hold(number: int, frame: object) -> None:
        if held:
            raise KeyboardInterrupt
        held.append(number)

    is_main = threading.current_thread() is threading.main_thread()
    numbers = [signal.SIGINT, *ending_signals()] if is_main else []
    previous = {number: signal.signal(number, hold) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler or signal.SIG_DFL)
    if held:
        raise KeyboardInterrupt
