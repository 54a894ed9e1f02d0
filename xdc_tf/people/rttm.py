"""RTTM, the text format for who speaks when."""

import math
import re
from collections.abc import Iterable

from xdc_tf.people.turns import Turn
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike, read_text

# Readers split a line at white space, and those built on pandas also heed quotes and these words.
_UNREADABLE = re.compile(r"""[\s"\x00-\x1f\x7f\ud800-\udfff]""")
_MISSING_VALUE = re.compile(r"#?n/?a|<na>|-?nan|null|none|-?1\.#(ind|qnan)|", re.IGNORECASE)
_OTHER_TYPES = re.compile(
    r"SEGMENT|NOSCORE|NO_RT_METADATA|LEXEME|NON-LEX|NON-SPEECH|FILLER|EDIT|IP|CB|A/P|SU|SPKR-INFO"
)
_NUMBER = re.compile(r"(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")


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


def read_rttm(path: PathLike) -> list[Turn]:
    """The turns of one recording. Speakers are numbered as the file first names them."""
    turns, tracks, recordings = [], dict[str, int](), set()
    for number, line in enumerate(read_text(path).split("\n"), 1):
        fields, where = line.split(), f"{path}, line {number}"
        if not fields or fields[0][0] in ";#" or _OTHER_TYPES.fullmatch(fields[0].upper()):
            continue
        if fields[0].upper() != "SPEAKER" or len(fields) not in (8, 9, 10):
            raise InputError(
                f"{where}: expected SPEAKER FILE 1 START DURATION <NA> <NA> NAME <NA> <NA>, with "
                f"no space inside a field. Found: {line[:80]!r}."
            )
        start, duration = (_seconds(text, where) for text in fields[3:5])
        if fields[7] == "<NA>":
            raise InputError(f"{where}: the eighth field must name the speaker.")
        recordings.add(fields[1])
        track = tracks.setdefault(fields[7], len(tracks))
        turns.append(Turn(start, start + duration, fields[7], track))
    if len(recordings) > 1:
        raise InputError(
            f"{path}: holds turns of several recordings ({', '.join(sorted(recordings)[:3])}). "
            "Give each its own file."
        )
    return sorted(turns)


def _seconds(text: str, where: str) -> float:
    if not (_NUMBER.fullmatch(text) and math.isfinite(seconds := float(text.replace(",", ".")))):
        raise InputError(f"{where}: {text!r} is not a number of seconds, such as 1.5.")
    return seconds
