"""SubRip and WebVTT, with the same cues."""

from xdc_tf.results.cues import Cue, cues_of, label
from xdc_tf.results.wording import clock, milliseconds, one_line, tokens_of
from xdc_tf.results.words import Transcript

# SubRip cannot escape, and players take these for markup, so others stand in for them.
_SRT_STAND_INS = str.maketrans("<>{}\\", "\u2039\u203a()\u2216")
_VTT_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def format_srt(result: Transcript) -> str:
    blocks = []
    for number, cue in enumerate(_cues(result), 1):
        text = "\n".join(label(speaker) + "\n".join(lines) for speaker, lines in cue.parts)
        blocks.append(f"{number}\n{_times(cue, ',')}\n{text.translate(_SRT_STAND_INS)}\n\n")
    return "".join(blocks)


def format_vtt(result: Transcript) -> str:
    """Names are in voice tags, which players do not show, so a shared cue has dashes."""
    blocks = ["WEBVTT\n\n"]
    for cue in _cues(result):
        dash = "- " if len(cue.parts) > 1 else ""
        blocks.append(f"{_times(cue, '.')}\n")
        for speaker, lines in cue.parts:
            name, text = one_line(speaker), dash + "\n".join(lines)
            blocks.append(f"<v {name.translate(_VTT_ESCAPES)}>{text.translate(_VTT_ESCAPES)}</v>\n")
        blocks.append("\n")
    return "".join(blocks)


def _cues(result: Transcript) -> list[Cue]:
    return cues_of(tokens_of(result), milliseconds(result.start + result.seconds))


def _times(cue: Cue, point: str) -> str:
    return " --> ".join(f"{clock(time)}{point}{time % 1000:03d}" for time in (cue.start, cue.end))
