"""The `xdc` command, also run as `python -m xdc_tf.main`."""

import importlib
from collections.abc import Sequence

from xdc_tf import __version__
from xdc_tf.cli.flags import MODES, define_flags
from xdc_tf.cli.program import Flags, leave, run_program
from xdc_tf.system.errors import InputError

_TAKE_FILES = ("separate", "explain", "demo")


def _dispatch(program: Flags, positional: list[str]) -> int | None:
    if program.version:
        print(f"xdc_tf {__version__}")
        return 0
    mode = program.mode
    if mode is None:
        mode = positional.pop(0) if positional else "train"
    if mode not in MODES:
        raise InputError(f"{mode}: not a mode. Choose from {', '.join(MODES)}: xdc separate FILE.")
    if positional and mode not in _TAKE_FILES:
        raise InputError(f"{positional[0]}: not a flag, and {mode} takes no files. See --help.")
    return importlib.import_module(f"xdc_tf.cli.{mode}").run(program, positional)


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the command in this process and returns its exit status."""
    return run_program(define_flags(), _dispatch, arguments)


def run() -> None:
    leave(main())


if __name__ == "__main__":
    run()
