"""CSV as spreadsheets write it, and the files of scores."""

import collections
import csv
import dataclasses
import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike, read_lines, written_together
from xdc_tf.system.spreadsheets import FORMULA_STARTS, format_table

_HEADER_LINES = 100  # The header is among the first so many.
_MOST_CELLS = 10_000_000
_DELIMITERS = ",;\t|"
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")


@dataclasses.dataclass(frozen=True)
class Row:
    """`where` names the file and line, for errors."""

    where: str
    cells: dict[str, str]

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

    def number(self, column: str) -> float:
        """Reads a decimal point or a decimal comma; there are no thousands to group."""
        text = self.text(column).replace("\N{MINUS SIGN}", "-")
        if not _NUMBER.fullmatch(text):
            raise InputError(
                f"{self.where}: {column} is {text[:40]!r}; write a number such as -1.5."
            )
        return float(text.replace(",", "."))


def read_table(path: PathLike, key_column: str) -> list[Row]:
    return table_in(read_lines(path), str(path), key_column)


def table_in(lines: list[str], name: str, key_column: str) -> list[Row]:
    """The rows under the first line that names `key_column`, with lower-case column names."""
    if not (found := _find_header(lines, key_column)):
        raise InputError(
            f"{name}: has no header row with a column {key_column} in its first {_HEADER_LINES} "
            "lines."
        )
    if sum(line.count(found[2]) + 1 for line in lines) > _MOST_CELLS:
        raise InputError(f"{name}: has more than {_MOST_CELLS:,} cells, the most that are read.")
    return _rows(name, lines, *found)


def has_column(lines: list[str], column: str) -> bool:
    return _find_header(lines, column) is not None


def _find_header(lines: list[str], key_column: str) -> tuple[int, list[str], str] | None:
    """The number of its line, its columns, and the delimiter."""
    for number, line in enumerate(lines[:_HEADER_LINES], 1):
        for delimiter in _DELIMITERS:
            try:
                header = [_column_name(cell) for cell in next(_reader([line], delimiter), [])]
            except csv.Error:
                continue
            if key_column in header:
                return number, header, delimiter
    return None


def score_files(folder: PathLike) -> list[Path]:
    return [Path(folder, "scores.csv"), Path(folder, "summary.json")]


def write_score_files(
    folder: PathLike, header: Sequence[str], rows: Iterable[Sequence[object]], summary: object
) -> None:
    with written_together(score_files(folder)) as (table_file, summary_file):
        table_file.write_text(format_table(header, rows), "utf-8", "backslashreplace")
        summary_file.write_text(json.dumps(summary, indent=1) + "\n")


def _reader(lines: Sequence[str], delimiter: str):  # type: ignore[no-untyped-def]
    return csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)


def _column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().lower())


def _clean(cell: str) -> str:
    cell = cell.strip()
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(FORMULA_STARTS) else cell


def _repeats(header: list[str], cells: list[str]) -> bool:
    return len(cells) == len(header) and all(map(str.__eq__, header, map(_column_name, cells)))


def _rows(path: str, lines: list[str], first: int, header: list[str], delimiter: str) -> list[Row]:
    counts = collections.Counter(filter(None, header))
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise InputError(f"{path}, line {first}: the column {min(repeated)} stands twice.")
    reader, rows = _reader(lines[first:], delimiter), []
    try:
        for raw in reader:
            where, cells = f"{path}, line {first + reader.line_num}", [_clean(cell) for cell in raw]
            if not any(cells) or _repeats(header, cells):
                continue
            if any(cells[len(header) :]):
                raise InputError(
                    f"{where}: has {len(cells)} cells under {len(header)} columns. Quote any "
                    f"cell that holds {delimiter!r}, such as a decimal comma."
                )
            rows.append(Row(where, {n: cell for n, cell in zip(header, cells, strict=False) if n}))
    except csv.Error as error:
        raise InputError(f"{path}, line {first + reader.line_num}: {error}.") from error
    return rows
