"""Finds the words of a result, from its tracks."""

import dataclasses
import itertools
import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from xdc_tf.audio.resampling import resample_stream
from xdc_tf.results import Result, Word
from xdc_tf.system.cores import usable_cores
from xdc_tf.system.errors import InputError
from xdc_tf.transcription.echoes import Levels, without_echoes
from xdc_tf.transcription.languages import with_languages
from xdc_tf.transcription.loading import load_whisper
from xdc_tf.transcription.placing import Placed, placed
from xdc_tf.transcription.settings import Transcription
from xdc_tf.transcription.whisper import Encoded, TimedText, Whisper
from xdc_tf.transcription.windows import RATE, Window, heard_seconds, windows_of

_MOST_THREADS = 8
_SHORTEST_HALVED_SECONDS = 4.0
# Whisper's own rule for a window without speech.
_NO_SPEECH = 0.6
_UNSURE_LOG_PROBABILITY = -1.0


def prepare(settings: Transcription) -> Whisper:
    """Loads the model, once for the process, and refuses settings that it cannot serve."""
    threads = settings.threads or min(usable_cores(), _MOST_THREADS)
    whisper = load_whisper(settings.whisper, threads)
    _language(settings, whisper)
    return whisper


def transcribe(
    result: Result,
    tracks: Iterable[np.ndarray],
    rate: int,
    settings: Transcription,
    progress: Callable[[float], None],
) -> Result:
    """The result with its words.

    Args:
        tracks: Blocks `[tracks, samples]` at `rate`. They are read once, and never held whole.
    """
    whisper, levels = prepare(settings), Levels()
    turns = [
        dataclasses.replace(turn, start=turn.start - result.start, end=turn.end - result.start)
        for turn in result.turns
    ]
    if not turns:
        return result.with_words([])
    blocks = resample_stream((block.T for block in tracks), rate, RATE)
    windows = windows_of(levels.watching(block.T for block in blocks), turns, whisper.holds_speech)
    words: list[Placed] = []
    languages: dict[str, str] = {}
    done, whole = 0.0, heard_seconds(turns)
    for window, encoded, language in with_languages(windows, whisper, _language(settings, whisper)):
        for part, read in _readings(window, encoded, whisper, language, settings.hint):
            words += placed(read, part, turns)
        languages[result.names[window.track]] = language
        done += window.seconds
        progress(min(done / whole, 1))
    progress(1)
    return result.with_words(_words(without_echoes(words, levels), result.start), languages)


def _language(settings: Transcription, whisper: Whisper) -> str | None:
    known = whisper.languages
    if not settings.language:
        return known[0] if len(known) == 1 else None
    code = re.split("[-_]", settings.language.strip().lower())[0]
    if code not in known:
        raise InputError(
            f"Whisper {settings.whisper} has no language {settings.language!r}. It knows: "
            f"{', '.join(sorted(known))}."
        )
    return code


def _readings(
    window: Window, encoded: Encoded, whisper: Whisper, language: str, hint: str | None
) -> Iterator[tuple[Window, list[TimedText]]]:
    """A window on which Whisper gets stuck is heard again in halves."""
    reading = whisper.read(encoded, language, hint)
    is_silent = reading.no_speech > _NO_SPEECH and reading.log_probability < _UNSURE_LOG_PROBABILITY
    if reading.is_stuck and window.seconds >= _SHORTEST_HALVED_SECONDS:
        for half in window.halves():
            yield from _readings(half, whisper.encode(half.sound), whisper, language, hint)
    elif not is_silent:
        yield window, _before_the_loop(reading.words) if reading.is_stuck else reading.words


def _before_the_loop(words: list[TimedText]) -> list[TimedText]:
    pairs = [(first.text, second.text) for first, second in itertools.pairwise(words)]
    return words[: next((n for n, pair in enumerate(pairs) if pair in pairs[:n]), len(words))]


def _words(words: Iterable[Placed], start: float) -> Iterator[Word]:
    for word in words:
        times = round(start + word.start, 3), round(start + word.end, 3)
        yield Word(*times, word.turn.speaker, word.text.strip(), not word.text.startswith(" "))
