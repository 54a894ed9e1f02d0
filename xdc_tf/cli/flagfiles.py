"""Reads flagfiles: in any Unicode encoding, nested, and from the installed configs."""

import itertools
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import read_lines

_PACKAGE = Path(__file__).parents[1]
_FLAG = re.compile(r"--?([\w?]+)(?:\s*=\s*|\s+|$)(.*)")
_MOST_MEGABYTES = 1
_MOST_LINES, _DEEPEST = 10_000, 20  # Of a flagfile with all that it includes.


def installed_configs() -> Path:
    """Inside the package in a wheel, and beside it in a checkout."""
    return _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def expand_flagfiles(arguments: Sequence[str]) -> list[str]:
    """`arguments` with each `--flagfile` replaced by its flags, so later ones override it."""
    expanded, rest = [], iter(arguments)
    for argument in rest:
        name, has_value, value = argument.partition("=")
        if argument == "--":
            expanded += [argument, *rest]
        elif name in ("--flagfile", "-flagfile"):
            path = _find(value if has_value else next(rest, ""), Path())
            expanded += _flags_in(path, (), itertools.count(1))
        else:
            expanded.append(argument)
    return expanded


def _find(name: str, beside: Path) -> Path:
    """Beside the file that names it, else in the working folder, else among the installed ones."""
    relative = name.replace("\\", "/").removeprefix("./").removeprefix("configs/")
    for path in (beside / name, beside / relative, Path(name), installed_configs() / relative):
        if name and os.path.exists(path):
            return path
    raise InputError(
        f"--flagfile={name}: no such file. `xdc configs` copies out the installed ones."
    )


def _flags_in(path: Path, including: tuple[Path, ...], lines_read: Iterator[int]) -> Iterator[str]:
    if path.resolve() in including:
        raise InputError(f"{path}: includes itself through --flagfile.")
    if len(including) >= _DEEPEST:
        raise InputError(f"{path}: is included through {_DEEPEST} flagfiles, which is too many.")
    for number, raw in enumerate(read_lines(path, _MOST_MEGABYTES), 1):
        if next(lines_read) > _MOST_LINES:
            raise InputError(
                f"{(*including, path)[0]}: has more than {_MOST_LINES:,} lines with those that it "
                "includes, the most that are read."
            )
        line = re.sub(r"\s#(\s.*)?$", "", raw).strip()
        if not line or line.startswith(("#", "//")):
            continue
        if not (flag := _FLAG.fullmatch(line)):
            raise InputError(f"{path}, line {number}: expected --name=value. Found: {line[:60]!r}.")
        name, value = flag[1].lower(), re.sub(r"""^(["'])(.*)\1$""", r"\2", flag[2])
        if name == "flagfile":
            yield from _flags_in(
                _find(value, path.parent), (*including, path.resolve()), lines_read
            )
        else:
            yield f"--{name}={value}" if value or "=" in line else f"--{name}"
