"""SubRip and WebVTT, with the same cues."""

import re

from xdc_tf.results.cues import Cue, cues_of, label
from xdc_tf.results.wording import clock, milliseconds, one_line, tokens_of
from xdc_tf.results.words import Transcript

# SubRip cannot escape, and players take these for markup, so others stand in for them.
_SRT_STAND_INS = str.maketrans("<>{}\\", "\u2039\u203a()\u2216")
_VTT_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")
_LEFT_TO_RIGHT = re.compile("[A-Za-z\u00c0-\u058f\u0900-\u1fff\u2e80-\ud7a3]")


def format_srt(result: Transcript, has_names: bool = True) -> str:
    blocks = []
    for number, cue in enumerate(_cues(result), 1):
        text = "\n".join(
            _directed(label(speaker) if has_names else _dash(cue), lines)
            for speaker, lines in cue.parts
        )
        blocks.append(f"{number}\n{_times(cue, ',')}\n{text.translate(_SRT_STAND_INS)}\n\n")
    return "".join(blocks)


def format_vtt(result: Transcript, has_names: bool = True) -> str:
    """Names are in voice tags, which players do not show, so a shared cue has dashes."""
    blocks = ["WEBVTT\n\n"]
    for cue in _cues(result):
        blocks.append(f"{_times(cue, '.')}\n")
        for speaker, lines in cue.parts:
            name = one_line(speaker).translate(_VTT_ESCAPES)
            text = _directed(_dash(cue), lines).translate(_VTT_ESCAPES)
            blocks.append(f"<v {name}>{text}</v>\n" if has_names else f"{text}\n")
        blocks.append("\n")
    return "".join(blocks)


def _dash(cue: Cue) -> str:
    return "- " if len(cue.parts) > 1 else ""


def _directed(lead: str, lines: list[str]) -> str:
    """Players lay lines out from the left, which puts an Arabic full stop at the wrong end."""
    text = "\n".join(lines)
    if len(_RIGHT_TO_LEFT.findall(text)) <= len(_LEFT_TO_RIGHT.findall(text)):
        return lead + text
    return "\n".join(f"\u202b{line}\u202c" for line in (lead + text).split("\n"))


def _cues(result: Transcript) -> list[Cue]:
    return cues_of(tokens_of(result), milliseconds(result.start + result.seconds))


def _times(cue: Cue, point: str) -> str:
    return " --> ".join(f"{clock(time)}{point}{time % 1000:03d}" for time in (cue.start, cue.end))
