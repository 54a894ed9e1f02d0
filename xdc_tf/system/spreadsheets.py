"""CSV that is safe to open in a spreadsheet."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence

FORMULA_STARTS = tuple("=+-@\t\r\n\uff1d\uff0b\uff0d\uff20")  # The last four are full-width.
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# A spreadsheet would take these for a number, a date, a time or a truth value.
_NOT_READ_AS_TEXT = re.compile(
    rf"(?=.*\d)([\d\s.,:/%$()+-]|(?<=\d)(e|t|\s?[ap]m)|{_MONTH})+|true|false", re.IGNORECASE
)


def format_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.StringIO()
    plain = csv.writer(text, lineterminator="\n")
    quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in [header, *rows]:
        cells = [_cell(value) for value in row]
        # Where lists are split at semicolons or tabs, an unquoted one would begin a new cell.
        (quoted if re.search("[;\t\r]", "".join(cells)) else plain).writerow(cells)
    return text.getvalue()


def as_text(text: str) -> str:
    """For a cell that must stay text, whatever it looks like."""
    return f"'{text}" if _NOT_READ_AS_TEXT.fullmatch(text) else text


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.4f}".rstrip("0").rstrip(".") if math.isfinite(value) else ""
    text = str(value)
    return (
        f"'{text}"
        if isinstance(value, str) and text.lstrip(" ").startswith(FORMULA_STARTS)
        else text
    )
