"""Finds the public names, and makes docs/reference.md from their docstrings."""

import functools
import importlib
import inspect
import re
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs/reference.md"
_INTRODUCTION = """# Reference

Every public name, with its docstring. This page is made by `python -m tests.test_interface`. The
other pages explain how the parts are used, and `xdc --help` lists the flags.
"""


@functools.cache
def public_names():
    """What each `__all__` lists, by its full name; shorter names first."""
    found = {}
    for path in (p for package in ("xdc_tf", "data_prep") for p in ROOT.glob(f"{package}/**/*.py")):
        if re.search(r"^__all__", path.read_text("utf-8"), re.MULTILINE):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            module = importlib.import_module(name)
            found |= {f"{name}.{own}": getattr(module, own) for own in module.__all__}
    return dict(sorted(found.items(), key=lambda pair: (pair[0].count("."), pair[0])))


def members_of(item):
    """Those that the package's own classes define; attributes of instances are not seen."""
    owners = [c for c in getattr(item, "__mro__", ()) if c.__module__.startswith("xdc_tf")]
    return sorted({name for owner in owners for name in vars(owner) if name[0] != "_"})


def reference_page():
    items = {}
    for name, item in public_names().items():
        if inspect.isclass(item) or inspect.isfunction(item):
            items.setdefault(item, name)
    lines, section = [_INTRODUCTION], None
    for item, name in sorted(items.items(), key=lambda pair: _place(pair[1])):
        module, _, own = name.rpartition(".")
        if module != section:
            lines.append(f"## `{module}`\n")
        section = module
        parts = [_described(own, item)]
        for member, value in vars(item).items() if inspect.isclass(item) else ():
            function = getattr(value, "fget", None) or getattr(value, "func", value)
            function = getattr(function, "__func__", function)
            if member[0] != "_" and inspect.isfunction(function) and function.__doc__:
                parts.append(
                    _described(f"{own}.{member}", function, callable(getattr(item, member)))
                )
        lines.append(f"### `{own}`\n\n```text\n" + "\n\n".join(parts) + "\n```\n")
    return "\n".join(lines)


def _place(name):
    return name.startswith("data_prep"), name.rpartition(".")[::2]


def _described(name, item, is_called=True):
    if is_called and not (inspect.isclass(item) and issubclass(item, Exception)):
        parameters = inspect.signature(item).parameters.values()
        shown = [
            _parameter(p) for p in parameters if p.name not in ("self", "cls") and p.name[0] != "_"
        ]
        name = textwrap.fill(f"{name}({', '.join(shown)})", 100, subsequent_indent=" " * 8)
    text = inspect.cleandoc(item.__doc__ or "")
    # Python invents a docstring for a dataclass that has none.
    lines = [] if text.startswith(f"{item.__name__}(") else text.splitlines()
    return "\n".join([name, *(f"    {line}".rstrip() for line in lines)])


def _parameter(parameter):
    plain = parameter.replace(annotation=parameter.empty)
    return (
        f"{plain.name}=..."
        if callable(plain.default) and plain.default is not plain.empty
        else str(plain)
    )
