"""STM, NIST's text format for reference transcripts."""

import dataclasses
import re

from xdc_tf.people.rttm import require_scorable, seconds_in
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike, read_lines

_IGNORED = "ignore_time_segment_in_scoring"
_GAP = "inter_segment_gap"
_LABELS = re.compile(r"^<[^<>\s]*>")


@dataclasses.dataclass(frozen=True, order=True)
class Utterance:
    """A line of an STM file. If it `is_ignored`, nothing that is said in its time counts."""

    start: float
    end: float
    speaker: str
    text: str
    is_ignored: bool = False


def read_stm(path: PathLike) -> dict[str, list[Utterance]]:
    """Each recording's utterances, in the order of their starts."""
    recordings: dict[str, list[Utterance]] = {}
    for number, line in enumerate(read_lines(path), 1):
        fields, where = line.split(maxsplit=5), f"{path}, line {number}"
        if not fields or fields[0].startswith((";", "#")):
            continue
        if len(fields) < 5:
            raise InputError(
                f"{where}: expected FILE CHANNEL SPEAKER START END WORDS. Found: {line[:80]!r}."
            )
        start, end = (seconds_in(text, where) for text in fields[3:5])
        if end < start:
            raise InputError(
                f"{where}: it ends at {end:g} s, before it starts. The fifth field is the end, not "
                "a duration, and a speaker's name has no space."
            )
        text = _LABELS.sub("", "".join(fields[5:])).strip()
        if "}" in text.partition("{")[2].partition("/")[2]:
            raise InputError(f"{where}: alternatives such as {{ a / b }} are not read. Keep one.")
        utterances = recordings.setdefault(fields[0], [])
        if text.lower() == _IGNORED:
            utterances.append(Utterance(start, end, fields[2], "", is_ignored=True))
        elif text or fields[2].lower() != _GAP:
            utterances.append(Utterance(start, end, fields[2], text))
    if not recordings:
        raise InputError(f"{path}: holds no line of a transcript.")
    for name, own in recordings.items():
        require_scorable(path, name, len(own), len({line.speaker for line in own}))
    return {name: sorted(own, key=lambda line: line.start) for name, own in recordings.items()}
