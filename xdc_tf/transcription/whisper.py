"""Whisper, for one window at a time.

This uses the steps of faster-whisper, not its `transcribe`, so that a window is encoded once for
its language, its text and its times.
"""

import dataclasses
import itertools
import unicodedata
import zlib
from typing import Any

import numpy as np

from xdc_tf.results.wording import one_line
from xdc_tf.system.cores import single_threaded_blas
from xdc_tf.transcription.windows import RATE

_BEAMS = 5
_MOST_TOKENS = 448  # With the prompt. At most half of them are new.
_LOOP_RATIO = 2.4  # Text that compresses better is a loop, by Whisper's own rule.
_PEAK = 0.5


@dataclasses.dataclass(frozen=True)
class TimedText:
    """A word, with its punctuation and any space before it, in seconds from the window's start."""

    start: float
    end: float
    text: str
    probability: float = 1.0


@dataclasses.dataclass(frozen=True)
class Reading:
    """
    Attributes:
        no_speech: Whisper's probability that nobody speaks.
        log_probability: The mean over the tokens.
        is_stuck: It repeated itself, or did not come to an end.
    """

    words: list[TimedText]
    no_speech: float
    log_probability: float
    is_stuck: bool


@dataclasses.dataclass(frozen=True)
class Encoded:
    states: Any
    seconds: float


class Whisper:
    def __init__(self, model: Any) -> None:
        self._model = model

    @property
    def languages(self) -> list[str]:
        codes, tokenizer = self._model.supported_languages, self._model.hf_tokenizer
        if len(codes) == 1:
            return codes
        return [code for code in codes if tokenizer.token_to_id(f"<|{code}|>") is not None]

    def has_room_for(self, hint: str) -> bool:
        """faster-whisper would cut a longer one off, without a word."""
        tokens = self._model.hf_tokenizer.encode(f" {_aside(hint)}", add_special_tokens=False)
        return len(tokens) < _MOST_TOKENS // 2

    def encode(self, sound: np.ndarray) -> Encoded:
        """For at most 30 s at 16 kHz."""
        extractor = self._model.feature_extractor
        padded = np.zeros(extractor.n_samples, np.float32)
        padded[: len(sound)] = _levelled(sound)
        with single_threaded_blas():  # Its last digits, and so some words, depend on the threads.
            features = extractor(padded)[:, : extractor.nb_max_frames]
        return Encoded(self._model.encode(features), len(sound) / RATE)

    def language_odds(self, encoded: Encoded) -> dict[str, float]:
        (found,) = self._model.model.detect_language(encoded.states)
        return {token[2:-2]: probability for token, probability in found}

    def read(self, encoded: Encoded, language: str, hint: str | None) -> Reading:
        from faster_whisper.tokenizer import Tokenizer
        from faster_whisper.transcribe import get_suppressed_tokens

        model = self._model
        tokenizer = Tokenizer(
            model.hf_tokenizer, model.model.is_multilingual, "transcribe", language
        )
        prompt = model.get_prompt(tokenizer, [], without_timestamps=True, hotwords=_aside(hint))
        (found,) = model.model.generate(
            encoded.states,
            [prompt],
            beam_size=_BEAMS,
            max_length=_MOST_TOKENS,
            return_scores=True,
            return_no_speech_prob=True,
            suppress_tokens=get_suppressed_tokens(tokenizer, [-1]),
        )
        tokens = [token for token in found.sequences_ids[0] if token < tokenizer.eot]
        text = tokenizer.decode(tokens).encode()
        is_cut_off = len(found.sequences_ids[0]) >= min(
            _MOST_TOKENS // 2, _MOST_TOKENS - len(prompt)
        )
        is_stuck = is_cut_off or len(text) > _LOOP_RATIO * len(zlib.compress(text))
        frames = max(8, round(encoded.seconds * model.frames_per_second))
        timed = (
            model.find_alignment(tokenizer, [tokens], encoded.states, frames)[0] if tokens else []
        )
        return Reading(_with_punctuation(timed), found.no_speech_prob, found.scores[0], is_stuck)


def _aside(hint: str | None) -> str | None:
    """Without brackets, Whisper more often takes the hint for what was just said."""
    return f"({one_line(hint)})" if hint else None


def _levelled(sound: np.ndarray) -> np.ndarray:
    return (sound * (_PEAK / max(float(np.abs(sound).max()), 1e-9))).astype(np.float32)


def _with_punctuation(timed: list[dict[str, Any]]) -> list[TimedText]:
    """Marks join their word but add no time to it, as Whisper gives them the pauses."""
    words: list[TimedText] = []
    opening = ""
    for own, following in itertools.pairwise([*timed, {"word": " "}]):
        text = own["word"]
        if _is_word(text):
            times = float(own["start"]), float(own["end"])
            words.append(TimedText(*times, opening + text, float(own["probability"])))
            opening = ""
        elif opening or not words or _opens(text, following["word"]):
            opening += text
        else:
            words[-1] = dataclasses.replace(words[-1], text=words[-1].text + text)
    if words and opening:
        words[-1] = dataclasses.replace(words[-1], text=words[-1].text + opening)
    return words


def _is_word(text: str) -> bool:
    return any(unicodedata.category(character)[0] in "LNM" for character in text)


def _opens(mark: str, following: str) -> bool:
    """A space before a mark does not say so: French has one before `? ! : ;` and `»`."""
    first = (mark.strip() or mark)[0]
    kind = unicodedata.category(first)
    if not mark.startswith(" "):
        return kind == "Ps"
    touches_next = _is_word(following) and not following.startswith(" ")
    return touches_next or kind in ("Ps", "Pi", "Pd") or first in "¿¡"
