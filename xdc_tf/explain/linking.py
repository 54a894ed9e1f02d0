"""Joins the page's JavaScript modules into one script, since a single file cannot import."""

import posixpath
import re
from collections.abc import Callable

_IMPORT = re.compile(r'^import (\{[\w\s,]*\}) from "([\w./]+\.js)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:function|class|const) (\w+))", re.MULTILINE)
_LEFT_OVER = re.compile(r"^(import|export)\b.*", re.MULTILINE)


def linked(main: str, read: Callable[[str], str]) -> str:
    """Each module that `main` needs, in a scope of its own and after those that it imports.

    Only `import { a, b } from "./file.js";` and `export` before a declaration are understood.

    Args:
        read: Gives a module's text, by its path from the folder of `main`.
    """
    scripts: dict[str, str] = {}

    def add(name: str, importers: tuple[str, ...]) -> None:
        if name in importers:
            raise ValueError(f"The modules import in a circle: {', '.join(importers)}, {name}.")
        if name in scripts:
            return
        text = read(name)

        def taken(line: re.Match[str]) -> str:
            imported = posixpath.normpath(posixpath.join(posixpath.dirname(name), line[2]))
            add(imported, (*importers, name))
            return f'const {line[1]} = modules["{imported}"];'

        exported = ", ".join(own for _, own in _EXPORT.findall(text))
        text = _EXPORT.sub(r"\1", _IMPORT.sub(taken, text))
        if unknown := _LEFT_OVER.search(text):
            raise ValueError(f"{name} has a line that cannot be linked: {unknown[0]}")
        scripts[name] = f'modules["{name}"] = (() => {{\n{text}return {{ {exported} }};\n}})();\n'

    add(main, ())
    return '"use strict";\nconst modules = {};\n' + "".join(scripts.values())
