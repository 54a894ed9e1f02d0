"""Finds the words of a result, from its tracks."""

import collections
import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import numpy as np

from xdc_tf.audio.resampling import resample_stream
from xdc_tf.people.turns import Turn
from xdc_tf.results import Result, Word
from xdc_tf.system.cores import usable_cores
from xdc_tf.system.errors import InputError
from xdc_tf.transcription.chinese import CHINESE, in_one_script
from xdc_tf.transcription.echoes import Levels, without_echoes
from xdc_tf.transcription.language_names import languages_in
from xdc_tf.transcription.languages import in_listed_languages, with_languages
from xdc_tf.transcription.loading import load_whisper
from xdc_tf.transcription.placing import Placed
from xdc_tf.transcription.reading import WindowReader
from xdc_tf.transcription.settings import Transcription
from xdc_tf.transcription.whisper import Whisper
from xdc_tf.transcription.windows import RATE, clips_of, heard_seconds, windows_of

_MOST_THREADS = 8


def prepare(settings: Transcription) -> Whisper:
    """Loads the model, once for the process, and refuses settings that it cannot serve."""
    threads = settings.threads or min(usable_cores(), _MOST_THREADS)
    whisper = load_whisper(settings.whisper, threads)
    _languages(settings, whisper)
    if settings.hint and not whisper.has_room_for(settings.hint):
        raise InputError(
            "The hint is too long: Whisper has room for about 220 tokens, or some 70 names."
        )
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
    whisper = prepare(settings)
    turns = [
        dataclasses.replace(turn, start=turn.start - result.start, end=turn.end - result.start)
        for turn in result.turns
    ]
    if not turns:
        return result.with_words([])
    blocks = (block.T for block in resample_stream((block.T for block in tracks), rate, RATE))
    listed = _languages(settings, whisper)
    words, languages = find_words(blocks, turns, whisper, listed, settings.hint, progress)
    by_name = {result.names[track]: language for track, language in languages.items()}
    return result.with_words(_words(words, result.start), by_name)


def find_words(
    blocks: Iterable[np.ndarray],
    turns: Sequence[Turn],
    whisper: Whisper,
    listed: Mapping[str, str],
    hint: str | None,
    progress: Callable[[float], None],
) -> tuple[list[Placed], dict[int, str]]:
    """From `[tracks, samples]` at Whisper's rate. Also gives the main language of each track.

    Args:
        listed: From `languages_in`.
    """
    levels, words = Levels(), list[Placed]()
    spoken = collections.defaultdict[int, collections.Counter[str]](collections.Counter)
    clips = in_listed_languages(clips_of(levels.watching(blocks), turns), whisper, list(listed))
    done, whole = 0.0, heard_seconds(turns)
    for window, encoded, language in with_languages(windows_of(clips), whisper):
        found = WindowReader(whisper, turns, language, hint).words(window, encoded)
        words += in_one_script(found, listed.get(language, "")) if language in CHINESE else found
        spoken[window.track][language] += len(found)
        done += window.seconds
        progress(min(done / whole, 1))
    progress(1)
    words = without_echoes(words, levels)
    tracks = {word.turn.track for word in words}
    return words, {track: spoken[track].most_common(1)[0][0] for track in tracks}


def _languages(settings: Transcription, whisper: Whisper) -> dict[str, str]:
    known, listed = whisper.languages, languages_in(settings.language)
    for code, written in listed.items():
        if code not in known:
            raise InputError(
                f"Whisper {settings.whisper} has no language {written!r}. It knows: "
                f"{', '.join(sorted(known))}."
            )
    return {known[0]: known[0]} if len(known) == 1 else listed


def _words(words: Iterable[Placed], start: float) -> Iterator[Word]:
    for word in words:
        times = round(start + word.start, 3), round(start + word.end, 3)
        text, joined = word.text.strip(), not word.text.startswith(" ")
        yield Word(*times, word.turn.speaker, text, joined, probability=round(word.probability, 3))
