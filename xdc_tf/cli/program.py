"""What both programs share: parsing, help, and failures in one line."""

import logging
import os
import re
import signal
import sys
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from absl import flags
from tqdm import tqdm

from xdc_tf.cli.flagfiles import expand_flagfiles
from xdc_tf.system.errors import InputError, XdcError, first_line
from xdc_tf.system.signals import ending_signals

_ABSL_REPEAT_NOTE = ";\n    repeat this option to specify a list of values"


class FlagGroup:
    """Defines flags under one title of the help. Numbers take a lower and an upper bound last."""

    def __init__(self, values: flags.FlagValues, names: list[str]) -> None:
        self._values, self._names = values, names
        self.string = partial(self._define, flags.DEFINE_string)
        self.multi_string = partial(self._define, flags.DEFINE_multi_string)
        self.list = partial(self._define, flags.DEFINE_list)
        self.enum = partial(self._define, flags.DEFINE_enum)
        self.bool = partial(self._define, flags.DEFINE_bool)
        self.integer = partial(self._define, flags.DEFINE_integer)
        self.float = partial(self._define, flags.DEFINE_float)

    def parsed(self, name: str, default: object, parser: flags.ArgumentParser, text: str) -> None:
        flags.DEFINE(parser, name, default, text, self._values, flags.ArgumentSerializer())
        self._names.append(name)

    def _define(self, definer: Callable[..., object], name: str, *arguments: object) -> None:
        definer(name, *arguments, flag_values=self._values)
        self._names.append(name)


class Flags:
    """One program's absl flags, in titled groups. Read a value as an attribute."""

    def __init__(self, usage: str) -> None:
        self._usage, self._values = usage, flags.FlagValues()
        self._groups: dict[str, list[str]] = {}
        self._typed: set[str] = set()
        self._values.set_gnu_getopt()

    def __getattr__(self, name: str):  # type: ignore[no-untyped-def]
        return getattr(self._values, name)

    def group(self, title: str) -> FlagGroup:
        return FlagGroup(self._values, self._groups.setdefault(title, []))

    def add_to(self, title: str, name: str) -> None:
        """For a flag that has a meaning in two groups."""
        self._groups[title].append(name)

    def names_in(self, *titles: str) -> list[str]:
        return [name for title in titles for name in self._groups[title]]

    def changed(self) -> list[str]:
        """The flags that were given another value than their default."""
        names = dict.fromkeys(self.names_in(*self._groups))
        return [name for name in names if self._values[name].value != self._values[name].default]

    def was_given(self, name: str) -> bool:
        return bool(self._values[name].present)

    def was_typed(self, name: str) -> bool:
        """Whether it stands in the command itself, and not only in a flagfile."""
        return bool({name, f"no{name}"} & self._typed)

    def parse(self, arguments: Sequence[str]) -> list[str]:
        """Sets the values, and returns the arguments that are not flags."""
        self._typed |= {own.lstrip("-").partition("=")[0] for own in arguments if own[:1] == "-"}
        try:
            return self._values(["", *expand_flagfiles(arguments)])[1:]
        except flags.Error as error:
            raise InputError(f"{first_line(error)}. See --help.") from error

    def reset(self, name: str) -> None:
        self._values[name].value = self._values[name].default

    def require(self, *names: str) -> None:
        for name in names:
            if not getattr(self, name):
                raise InputError(f"--{name} is required: {self._values[name].help}")

    def integers(self, name: str) -> tuple[int, ...]:
        try:
            return tuple(map(int, getattr(self, name) or ()))
        except ValueError as error:
            raise InputError(f"--{name} takes whole numbers, such as 2,3 ({error}).") from error

    def as_flagfile(self, *titles: str) -> str:
        lines = [self._values[name].serialize() for title in titles for name in self._groups[title]]
        return "".join(f"{line}\n" for line in lines if line)

    def help(self) -> str:
        groups = (self.described(title, names) for title, names in self._groups.items())
        return "\n\n".join([self._usage.strip(), *groups])

    def described(self, title: str, names: Sequence[str]) -> str:
        lines = [f"{title}:"]
        for flag in (self._values[name] for name in names):
            shown = "" if flag.default in (None, False, []) else f" [{flag.default_unparsed}]"
            indents = {"initial_indent": f"  --{flag.name:20} ", "subsequent_indent": " " * 25}
            text = flag.help.replace(_ABSL_REPEAT_NOTE, " Repeat for several.")
            lines.append(textwrap.fill(text + shown, 100, **indents))  # type: ignore[arg-type]
        return "\n".join(lines)


def run_program(
    program: Flags,
    command: Callable[[Flags, list[str]], int | None],
    arguments: Sequence[str] | None,
    own_help: Callable[[list[str]], str | None] = lambda arguments: None,
) -> int:
    """Parses the arguments, runs `command`, and returns the exit status.

    Args:
        own_help: May give a shorter help that suits the arguments.
    """
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    os.environ["KERAS_BACKEND"] = "tensorflow"  # Whatever the user's other programs run on.
    for stream in (sys.stdout, sys.stderr):  # A file's name must never make printing fail.
        getattr(stream, "reconfigure", lambda **_: None)(errors="backslashreplace")
    try:
        if not arguments or {"-h", "--help", "--helpfull", "-?"} & set(arguments):
            print(own_help(arguments) or program.help())
            status = 0 if arguments else 2
        else:
            with _plain_messages(), _signals_as_interrupt():
                status = command(program, program.parse(arguments)) or 0
        print(end="", flush=True)  # A closed pipe must show here, not while Python exits.
        return status
    except XdcError as error:
        report_error(error)
        return error.exit_status
    except BrokenPipeError:  # Whoever read our output has left; Python would flush it again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        report_error("interrupted.")
        return 130


def report_error(error: object) -> None:
    _say(f"error: {error}")


def leave(status: int) -> None:
    """Exits. After tensorflow-io has used S3, a normal exit would abort in its C++ clean-up."""
    if "tensorflow_io" in sys.modules:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)


def _say(message: str) -> None:
    one_line = re.sub(r"[\x00-\x1f\x7f]", lambda match: repr(match[0])[1:-1], message)
    tqdm.write(one_line, sys.stderr)


@contextmanager
def _plain_messages() -> Iterator[None]:
    """Shows the package's log and any warning as bare lines, clear of progress bars."""

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            tqdm.write(record.getMessage())

    logger, handler = logging.getLogger("xdc_tf"), Handler()
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    logging.getLogger("tensorflow").addFilter(_only_errors)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            yield
    finally:
        logger.removeHandler(handler)
        logger.propagate = True


@contextmanager
def _signals_as_interrupt() -> Iterator[None]:
    """So that half-written files are cleared away, as they are after Ctrl-C."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = ending_signals() if is_main else []
    previous = {number: signal.signal(number, signal.default_int_handler) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler or signal.SIG_DFL)


def _only_errors(record: logging.LogRecord) -> bool:
    return record.levelno >= logging.CRITICAL or os.environ.get("TF_CPP_MIN_LOG_LEVEL") == "0"
