"""Reads a list of recordings: a path on each line, a table, or Kaldi's `wav.scp`."""

import collections
import contextlib
import dataclasses
import itertools
import os
import re
import unicodedata
import urllib.parse
import urllib.request
from collections.abc import Iterator
from pathlib import Path

from xdc_tf.evaluation.tables import has_column, table_in
from xdc_tf.outputs.places import is_remote, join
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import read_lines

_PATH_COLUMNS = "path file_path filepath recording file filename file_name audio wav".split()
_QUOTED = re.compile(r"""(["'])(.*)\1|[\u201c\u2018](.*)[\u201d\u2019]""")
_NOT_IN_AN_ID = re.compile(r"[/\\\x00-\x1f]|^\.+$|^[a-zA-Z]:")
_IN_AN_ARCHIVE = re.compile(r"\.ark:\d+(\[[^\[\]]*\])?$")
_EMPTY_CELLS = ",;\t "
_MOST_FAULTS_AT_FIRST = 1000  # Text that begins with so many bad lines is no list.
_CELLS_TRIED = 10


@dataclasses.dataclass(frozen=True)
class Entry:
    """
    Attributes:
        path: Of a file or a folder; as it was written if there is a fault.
        name: The stem of its outputs, if that is not simply the file's.
        fault: Why it cannot be worked on, with the line.
    """

    path: str
    name: str | None = None
    fault: str | None = None


def read_list(file: Path, shown_as: str, folder: str) -> list[Entry]:
    """
    Args:
        shown_as: What the user calls the list.
        folder: Where it came from. A relative path may start there, or in the working folder.
    """
    entries, faults = [], 0
    for where, text, name in _listed(read_lines(file), shown_as, folder):
        try:
            if name is not None and _NOT_IN_AN_ID.search(name):
                raise InputError(f"the id {name!r} cannot be the name of a file")
            entries.append(Entry(_located(text, folder), name))
        except InputError as error:
            entries.append(Entry(text, name, f"{where}: {error}."))
            faults += 1
        if faults == len(entries) == _MOST_FAULTS_AT_FIRST:
            break
    if not entries:
        raise InputError(f"{shown_as}: is not audio, and lists no recordings.")
    if faults == len(entries):  # It may be any text, so one line must do.
        cause = str(entries[0].fault).removeprefix(f"{shown_as}, ")
        raise InputError(f"{shown_as}: is not audio, and lists none that can be read: {cause}")
    return _told_apart(entries)


def _listed(lines: list[str], shown_as: str, folder: str) -> Iterator[tuple[str, str, str | None]]:
    """Each recording's line, its path as it was written, and its id."""
    is_scp = ".scp" in (own.lower() for own in Path(shown_as).suffixes)
    column = None if is_scp else next((c for c in _PATH_COLUMNS if has_column(lines, c)), None)
    # In a list of folders, a line such as `audio` is one of them.
    if column and not (_places_of(column, folder) and column in map(str.strip, lines)):
        for row in table_in(lines, shown_as, column):
            if not row.text(column).startswith("#") or _places_of(row.text(column), folder):
                yield row.where, row.text(column), row.text("id") or None
        return
    for number, line in enumerate(lines, 1):
        line, where = line.strip(), f"{shown_as}, line {number}"
        if not line.strip(_EMPTY_CELLS) or (line[0] == "#" and not _places_of(line, folder)):
            continue
        name, *rest = line.split(None, 1)
        yield (where, "".join(rest), name) if is_scp else (where, line, None)


def _located(text: str, folder: str) -> str:
    if not text:
        raise InputError("has no path")
    if text.endswith("|"):
        raise InputError("is a command, and commands are not run. Give the file's own path")
    if _IN_AN_ARCHIVE.search(text):
        raise InputError("is a place in a Kaldi archive. Give a file of its own")
    found = _places_of(text, folder)
    if len(found) > 1 and not os.path.samefile(*found):
        raise InputError(
            f"{text} is both beside the list and in the working folder. Give its whole path"
        )
    if not found:
        cells = re.split("[,;\t ]+", text, maxsplit=_CELLS_TRIED)
        is_row = any(_places_of(cell, folder) for cell in cells if cell)
        hint = ". A table needs a header with a column `path`, and Kaldi's form the ending .scp"
        raise InputError(f"{text}: no such file{hint * is_row}")
    return found[0]


def _places_of(text: str, folder: str) -> list[str]:
    """Those of the first reading of the text that names something."""
    bare = _unwrapped(text)
    # Asking a remote file system for each line would take too long.
    if (is_remote(bare) or is_remote(folder)) and not bare.lower().startswith("file://"):
        return [] if text[0] == "#" else [_remote(bare, folder)]
    for path, _ in itertools.groupby(filter(None, _readings(text))):  # Most are the same.
        places = dict.fromkeys([join(folder, path), join("", path)])
        if found := list(filter(os.path.exists, places)):
            return found
    return []


def _remote(path: str, folder: str) -> str:
    if is_remote(path) or os.path.isabs(path):
        return path
    return join(folder, path.replace("\\", "/").removeprefix("./"))


def _readings(text: str) -> Iterator[str]:
    """As it stands, and then as editors, spreadsheets and file managers wrap a path."""
    yield text
    yield (text := _unwrapped(text))
    if text.lower().startswith("file://"):
        with contextlib.suppress(ValueError):  # Its host is none, such as `[`.
            address = urllib.parse.urlsplit(text)
            if address.netloc in ("", "localhost"):
                yield urllib.request.url2pathname(address.path)
    elif not is_remote(text):
        yield os.path.expanduser(text)
        yield os.path.expanduser(text.replace("\\", "/"))
        yield os.path.expanduser(re.sub(r"\\(.)", r"\1", text))  # As dragged into a terminal.
        yield unicodedata.normalize("NFC", text)  # macOS parts an accent from its letter.
        yield unicodedata.normalize("NFD", text)
        yield os.fsdecode(text.encode())  # Names in UTF-8, under another locale.


def _unwrapped(text: str) -> str:
    text = text.strip(_EMPTY_CELLS)
    quoted = _QUOTED.fullmatch(text)
    return (quoted[2] or quoted[3] or "").replace('""', '"') if quoted else text


def _told_apart(entries: list[Entry]) -> list[Entry]:
    """Files of one stem, as `may/call.wav` and `june/call.wav`, keep the folders that differ."""
    folders = collections.defaultdict[str, set[str]](set)
    files = {
        entry: Path(entry.path if is_remote(entry.path) else os.path.abspath(entry.path))
        for entry in entries
        if not (entry.name or entry.fault or os.path.isdir(entry.path))
    }
    for path in files.values():
        folders[path.stem.casefold()].add(str(path.parent))
    shared = {stem: _shared_parts(own) for stem, own in folders.items() if len(own) > 1}

    def named(entry: Entry) -> Entry:
        if entry not in files or (stem := (path := files[entry]).stem.casefold()) not in shared:
            return entry
        below = [part.strip(":\\/") for part in path.parent.parts[shared[stem] :]]
        return Entry(entry.path, "/".join(own for own in (*below, path.stem) if own.strip(".")))

    return list(map(named, entries))


def _shared_parts(folders: set[str]) -> int:
    levels = zip(*(Path(folder).parts for folder in folders), strict=False)
    return len(list(itertools.takewhile(lambda names: len(set(names)) == 1, levels)))
