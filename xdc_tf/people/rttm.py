"""RTTM, the text format for who speaks when, and UEM, which says what part of that counts."""

import collections
import dataclasses
import re
from collections.abc import Iterable, Iterator

from xdc_tf.people.turns import Turn
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike, read_lines

# Readers split a line at white space, and those built on pandas also heed quotes and these words.
_UNREADABLE = re.compile(r"""[\s"\x00-\x1f\x7f\ud800-\udfff]""")
_MISSING_VALUE = re.compile(r"#?n/?a|<na>|-?nan|null|none|-?1\.#(ind|qnan)|", re.IGNORECASE)
_OTHER_TYPES = re.compile(
    r"SEGMENT|NOSCORE|NO_RT_METADATA|LEXEME|NON-LEX|NON-SPEECH|FILLER|EDIT|IP|CB|A/P|SU|SPKR-INFO"
)
_NUMBER = re.compile(r"(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_MOST_SECONDS = 1e12
# For one recording. Scoring takes time and memory by their product.
_MOST_SPANS, _MOST_SPEAKERS = 100_000, 250


def rttm_word(text: str) -> str:
    """`text` as one field that every reader takes for text."""
    word = _UNREADABLE.sub("_", text)
    return f"{word}_" if _MISSING_VALUE.fullmatch(word) else word


def format_rttm(turns: Iterable[Turn], recording: str, start: float = 0.0) -> str:
    """
    Args:
        start: Where the turns' clock begins in the recording, in seconds.
    """
    return "".join(
        f"SPEAKER {rttm_word(recording)} 1 {start + turn.start:.3f} {turn.end - turn.start:.3f} "
        f"<NA> <NA> {rttm_word(turn.speaker)} <NA> <NA>\n"
        for turn in turns
    )


@dataclasses.dataclass
class Labels:
    """What a file says of one recording. `unscored` has the spans of its NOSCORE lines."""

    turns: list[Turn] = dataclasses.field(default_factory=list)
    unscored: list[tuple[float, float]] = dataclasses.field(default_factory=list)


def read_rttm(path: PathLike, recording: str | None = None) -> list[Turn]:
    """The turns of one recording. Speakers are numbered as the file first names them.

    Args:
        recording: Its name in the second field, if the file holds several.
    """
    found = read_labels(path)
    names = ", ".join(sorted(found)[:3])
    if recording is not None:
        if rttm_word(recording) not in found:
            raise InputError(f"{path}: has no turns of {recording}, but of {names or 'nothing'}.")
        return found[rttm_word(recording)].turns
    if len(found) > 1:
        raise InputError(f"{path}: holds turns of several recordings ({names}). Name one of them.")
    return next(iter(found.values()), Labels()).turns


def read_labels(path: PathLike) -> dict[str, Labels]:
    """By the recordings' names."""
    found, tracks = collections.defaultdict[str, Labels](Labels), dict[str, dict[str, int]]()
    for where, fields in _lines(path):
        kind = fields[0].upper()
        if kind == "NOSCORE" and len(fields) >= 5:
            start, duration = (seconds_in(text, where) for text in fields[3:5])
            found[fields[1]].unscored.append((start, start + duration))
        if _OTHER_TYPES.fullmatch(kind) and (kind != "NOSCORE" or len(fields) >= 5):
            continue
        if kind != "SPEAKER" or len(fields) not in (8, 9, 10):
            raise InputError(
                f"{where}: expected SPEAKER FILE 1 START DURATION <NA> <NA> NAME <NA> <NA>, with "
                f"no space inside a field. Found: {' '.join(fields)[:80]!r}."
            )
        start, duration = (seconds_in(text, where) for text in fields[3:5])
        if fields[7] == "<NA>":
            raise InputError(f"{where}: the eighth field must name the speaker.")
        known = tracks.setdefault(fields[1], {})
        track = known.setdefault(fields[7], len(known))
        found[fields[1]].turns.append(Turn(start, start + duration, fields[7], track))
    for name, own in found.items():
        require_scorable(path, name, len(own.turns) + len(own.unscored), len(tracks.get(name, ())))
    return {name: Labels(sorted(own.turns), own.unscored) for name, own in found.items()}


def read_uem(path: PathLike) -> dict[str, list[tuple[float, float]]]:
    """The spans that are to be scored, by the recordings' names."""
    spans = collections.defaultdict(list)
    for where, fields in _lines(path):
        if len(fields) != 4:
            raise InputError(
                f"{where}: expected FILE 1 START END. Found: {' '.join(fields)[:80]!r}."
            )
        start, end = (seconds_in(text, where) for text in fields[2:])
        if end <= start:
            raise InputError(f"{where}: the span ends at {end:g} s, which is not after its start.")
        spans[fields[0]].append((start, end))
    for name, own in spans.items():
        require_scorable(path, name, len(own))
    return dict(spans)


def require_scorable(path: PathLike, recording: str, spans: int, speakers: int = 0) -> None:
    if spans > _MOST_SPANS or speakers > _MOST_SPEAKERS:
        amount = f"{_MOST_SPANS:,} lines" if spans > _MOST_SPANS else f"{_MOST_SPEAKERS} speakers"
        raise InputError(f"{path}: has more than {amount} for {recording}, the most for one.")


def _lines(path: PathLike) -> Iterator[tuple[str, list[str]]]:
    """Where each line is and its fields, without comments."""
    for number, line in enumerate(read_lines(path), 1):
        if (fields := line.split()) and fields[0][0] not in ";#":
            yield f"{path}, line {number}", fields


def seconds_in(text: str, where: str) -> float:
    if not (_NUMBER.fullmatch(text) and (seconds := float(text.replace(",", "."))) < _MOST_SECONDS):
        raise InputError(f"{where}: {text[:40]!r} is not a number of seconds, such as 1.5.")
    return seconds
