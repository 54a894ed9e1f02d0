"""Lists of test mixtures: `id,source_1,gain_1_db,source_2,gain_2_db,group`."""

import dataclasses
import itertools
import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from xdc_tf.evaluation.tables import Row, read_table
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike
from xdc_tf.system.spreadsheets import format_table

__all__ = ["Mixture", "read_mixture_list"]

_GAIN_LIMIT_DB = 100


@dataclasses.dataclass(frozen=True)
class Mixture:
    """
    Attributes:
        mixed: A file that already holds the mixture; the sources then keep their levels.
        keeps_levels: The gains apply to the sources as they are, not brought to one level first.
        seconds: Take only the loudest stretch of this length from each source.
    """

    id: str
    sources: tuple[str, ...]
    gains_db: tuple[float, ...]
    group: str = ""
    mixed: str | None = None
    keeps_levels: bool = False
    seconds: tuple[float, ...] = ()


def read_mixture_list(path: PathLike) -> list[Mixture]:
    """Paths are relative to the list. Raises `InputError` with the line of the first fault."""
    rows = read_table(path, "source_1")
    if not rows:
        raise InputError(f"{path}: lists no mixtures.")
    for column in rows[0].cells:
        if column.startswith(("gain", "source")) and not re.fullmatch(
            r"source_\d|gain_\d_db", column
        ):
            raise InputError(
                f"{path}: unknown column {column}; write source_1, gain_1_db and so on."
            )
    has_gains = any(column.startswith("gain") for row in rows for column in row.cells)
    mixtures: dict[str, Mixture] = {}
    for index, row in enumerate(rows):
        mixture = _mixture(row, Path(path).parent, str(index + 1), has_gains)
        if mixtures.setdefault(mixture.id, mixture) is not mixture:
            raise InputError(f"{row.where}: the id {mixture.id} is used twice.")
    return list(mixtures.values())


def format_mixture_list(mixtures: Sequence[Mixture]) -> str:
    voices = max(len(mixture.sources) for mixture in mixtures)
    ready = any(mixture.mixed for mixture in mixtures)
    pairs = [name for n in range(1, voices + 1) for name in (f"source_{n}", f"gain_{n}_db")]
    rows = []
    for mixture in mixtures:
        cells = [
            cell for pair in zip(mixture.sources, mixture.gains_db, strict=True) for cell in pair
        ]
        cells += [""] * (len(pairs) - len(cells))
        rows.append([mixture.id, *cells, mixture.group] + [mixture.mixed or ""] * ready)
    return format_table(["id", *pairs, "group"] + ["mixture"] * ready, rows)


def _mixture(row: Row, folder: Path, default_id: str, has_gains: bool) -> Mixture:
    numbers = list(itertools.takewhile(lambda n: row.text(f"source_{n}"), range(1, 10)))
    if len(numbers) < 2 or any(row.text(f"source_{n}") for n in range(len(numbers) + 1, 10)):
        raise InputError(f"{row.where}: source_{len(numbers) + 1} is missing.")
    gains = tuple(row.number(f"gain_{n}_db") if has_gains else 0.0 for n in numbers)
    if max(map(abs, gains)) > _GAIN_LIMIT_DB:
        raise InputError(
            f"{row.where}: gains must be within {_GAIN_LIMIT_DB} dB. Received: {gains}."
        )
    return Mixture(
        id=row.text("id") or default_id,
        sources=tuple(existing_file(row, f"source_{n}", folder) for n in numbers),
        gains_db=gains,
        group=row.text("group"),
        mixed=existing_file(row, "mixture", folder) if row.text("mixture") else None,
    )


def existing_file(row: Row, column: str, folder: Path) -> str:
    if not (written := row.text(column)):
        raise InputError(f"{row.where}: {column} is empty.")
    slashed = written.replace("\\", "/")
    spellings = (written, *(unicodedata.normalize(form, slashed) for form in ("NFC", "NFD")))
    for spelling in spellings:
        if os.path.isfile(folder / spelling):
            return str(folder / spelling)
    raise InputError(f"{row.where}: {column}: no such file: {folder / written}.")
