"""The signals, beside Ctrl-C's, that ask a process to end."""

import signal


def ending_signals() -> list[signal.Signals]:
    """SIGHUP comes when a terminal closes, unless `nohup` has it ignored. Windows has none."""
    hang_up = getattr(signal, "SIGHUP", None)
    is_heeded = hang_up is not None and signal.getsignal(hang_up) != signal.SIG_IGN
    return [signal.SIGTERM, hang_up] if hang_up and is_heeded else [signal.SIGTERM]
