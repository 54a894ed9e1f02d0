"""The `xdc` command, also run as `python -m xdc_tf.main`."""

import importlib
from collections.abc import Sequence

from xdc_tf import __version__
from xdc_tf.cli.flags import USAGE, define_flags
from xdc_tf.cli.modes import MODES, check_flags, form_of, help_for
from xdc_tf.cli.program import Flags, leave, run_program
from xdc_tf.system.errors import InputError


def _dispatch(program: Flags, positional: list[str]) -> int | None:
    if program.version:
        print(f"xdc_tf {__version__}")
        return 0
    mode = program.mode
    if mode is None:
        mode = positional.pop(0) if positional else "train"
    if mode not in MODES:
        raise InputError(f"{mode}: not a mode. Choose from {', '.join(MODES)}: xdc separate FILE.")
    if positional and not form_of(mode, program).takes_files:
        raise InputError(f"{positional[0]}: not a flag, and {mode} takes no files. See --help.")
    check_flags(mode, program)
    return importlib.import_module(f"xdc_tf.cli.{mode}").run(program, positional)


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the command in this process and returns its exit status."""
    program = define_flags()

    def own_help(arguments: list[str]) -> str | None:
        words = (word.removeprefix("--mode=") for word in arguments)
        mode = next((word for word in words if word in MODES), None)
        if "--helpfull" in arguments:
            return None
        return help_for(mode, program) if mode else USAGE.strip()

    return run_program(program, _dispatch, arguments, own_help)


def run() -> None:
    leave(main())


if __name__ == "__main__":
    run()
