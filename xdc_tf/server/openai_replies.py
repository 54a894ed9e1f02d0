"""A result in each of OpenAI's response formats."""

import bisect
import collections
import math
import statistics
import string
import zlib
from collections.abc import Sequence
from typing import Any

from fastapi.responses import JSONResponse, PlainTextResponse, Response

from xdc_tf.people.naming import is_numbered
from xdc_tf.results import Result
from xdc_tf.results.subtitles import format_srt, format_vtt
from xdc_tf.results.words import Segment
from xdc_tf.transcription.language_names import LANGUAGES

_LEAST_PROBABILITY = 1e-3  # A result's are rounded to this.


def reply_for(result: Result, kind: str, granularities: Sequence[str]) -> Response:
    segments = [own for own in result.segments if own.text]
    text = " ".join(own.text for own in segments)
    if kind == "text":
        return PlainTextResponse(f"{text}\n")
    if kind in ("srt", "vtt"):
        subtitles = format_srt if kind == "srt" else format_vtt
        return PlainTextResponse(subtitles(result, has_names=False))
    usage = {"type": "duration", "seconds": math.ceil(result.seconds)}
    content: dict[str, Any] = {"text": text, "usage": usage}
    if kind != "json":
        content |= {"task": "transcribe", "duration": result.seconds}
    if kind == "diarized_json":
        content["segments"] = _diarized(result, segments)
    if kind == "verbose_json":
        content |= _verbose(result, segments, granularities or ["segment"])
    return JSONResponse(content)


def _diarized(result: Result, segments: list[Segment]) -> list[dict[str, Any]]:
    """Those without a name are A, B and so on, in the order in which they speak."""
    letters = (own for own in string.ascii_uppercase if own not in result.speakers)
    speakers = dict.fromkeys(own.speaker for own in segments)
    labels = {name: next(letters) if is_numbered(name) else name for name in speakers}
    kind = {"type": "transcript.text.segment"}
    return [
        kind | vars(own) | {"id": f"seg_{index}", "speaker": labels[own.speaker]}
        for index, own in enumerate(segments)
    ]


def _verbose(
    result: Result, segments: list[Segment], granularities: Sequence[str]
) -> dict[str, Any]:
    words = result.words or ()
    spoken = collections.Counter(result.languages.get(word.speaker, "") for word in words)
    code = max(spoken, key=spoken.__getitem__, default="")
    content: dict[str, Any] = {"language": LANGUAGES.get(code, code)}
    if "word" in granularities:
        content["words"] = [{"word": own.word, "start": own.start, "end": own.end} for own in words]
    if "segment" in granularities:
        starts = [word.start for word in words]
        content["segments"] = []
        for index, own in enumerate(segments):
            near = words[bisect.bisect_left(starts, own.start) : bisect.bisect(starts, own.end)]
            odds = [word.probability or 0 for word in near if word.speaker == own.speaker]
            content["segments"].append(_verbose_segment(index, own, odds or [1.0]))
    return content


def _verbose_segment(index: int, segment: Segment, odds: list[float]) -> dict[str, Any]:
    """A paragraph is no window of Whisper's, so it has none of the last four values."""
    text = segment.text.encode()
    return {
        "id": index,
        "start": segment.start,
        "end": segment.end,
        "text": f" {segment.text}",
        "avg_logprob": statistics.fmean(math.log(max(own, _LEAST_PROBABILITY)) for own in odds),
        "compression_ratio": len(text) / len(zlib.compress(text)),
        "seek": 0,
        "tokens": [],
        "temperature": 0.0,
        "no_speech_prob": 0.0,
    }
