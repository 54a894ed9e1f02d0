"""Reading text as people save it, and writing local files whole or not at all."""

import codecs
import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from xdc_tf.system.drafts import drafts_in
from xdc_tf.system.errors import InputError, XdcError, first_line

PathLike = str | os.PathLike[str]

MOST_MEGABYTES, MOST_LINES, LONGEST_LINE = 100, 1_000_000, 100_000
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike, most_megabytes: int) -> bytes:
    """Refuses a larger file unread, and a pipe once it has given more."""
    most = most_megabytes * 10**6
    try:
        with open(path, "rb") as file:
            is_regular = os.path.isfile(path)
            if not (is_regular and os.path.getsize(path) > most):
                data = file.read(-1 if is_regular else most + 1)
                if len(data) <= most:
                    return data
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {first_line(error)}.") from error
    raise too_large(path, most_megabytes)


def too_large(path: PathLike, most_megabytes: int) -> InputError:
    return InputError(f"{path}: has more than {most_megabytes:,} MB, the most for such a file.")


def read_lines(path: PathLike, most_megabytes: int = MOST_MEGABYTES) -> list[str]:
    """Those of `read_text`, without their ends."""
    lines = read_text(path, most_megabytes).split("\n", MOST_LINES)
    if any(lines[MOST_LINES:]):
        raise InputError(f"{path}: has more than {MOST_LINES:,} lines, the most that are read.")
    if len(longest := max(lines, key=len)) > LONGEST_LINE:
        raise InputError(
            f"{path}, line {lines.index(longest) + 1}: has more than {LONGEST_LINE:,} characters, "
            "the most for a line."
        )
    return lines


def read_text(path: PathLike, most_megabytes: int = MOST_MEGABYTES) -> str:
    """UTF-8, UTF-16 or UTF-32 text, with any line ends turned into `\\n`."""
    data = read_bytes(path, most_megabytes)
    try:
        text = data.decode(_encoding_of(data))
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}, line {line}: not UTF-8 or UTF-16 text. Save it as UTF-8."
        ) from error
    if "\0" in text:
        raise InputError(f"{path}: not a text file. Save it as UTF-8 text.")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKED_ENCODINGS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:  # UTF-16 without a mark: our files begin with an ASCII character.
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


@contextlib.contextmanager
def written_together(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """Yields a temporary path for each of `paths`, and renames them all if the block succeeds."""
    try:
        for path in paths:
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.is_dir():
                raise XdcError(f"{path}: cannot be written: it is a folder.")
        with contextlib.ExitStack() as stack:
            folders = {path.parent for path in paths}
            new_draft = {folder: stack.enter_context(drafts_in(folder)) for folder in folders}
            drafts = [new_draft[path.parent](path.suffix) for path in paths]
            yield drafts
            for draft, path in zip(drafts, paths, strict=True):
                with contextlib.suppress(FileNotFoundError):
                    shutil.copymode(path, draft)
                draft.replace(path)
    except OSError as error:
        raise XdcError(f"{paths[0]}: cannot be written: {first_line(error)}.") from error


def write_text(path: PathLike, text: str) -> None:
    with written_together([Path(path)]) as (draft,):
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def require_writable(folder: Path) -> None:
    """Fails before long work rather than after it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if folder.is_file() else first_line(error)
        raise XdcError(
            f"{folder}: cannot be written: {cause}. Choose another --output_dir."
        ) from error
