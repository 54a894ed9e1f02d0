"""Gets all the words of a window, though Whisper may stop early or repeat itself."""

import dataclasses
import itertools
from collections.abc import Sequence

from xdc_tf.people.turns import Turn
from xdc_tf.transcription.placing import Placed, placed, spoken_seconds
from xdc_tf.transcription.whisper import Encoded, Reading, TimedText, Whisper
from xdc_tf.transcription.windows import Window

_SHORTEST_HALVED_SECONDS = 4.0
_SHORTEST_SKIPPED_SECONDS = 3.0
_LEAST_ADVANCE_SECONDS = 0.2
_LONGEST_FIRST_WORD_SECONDS = 0.5  # A longer one only costs a second try.
# Whisper's own rule for a window without speech.
_NO_SPEECH = 0.6
_UNSURE_LOG_PROBABILITY = -1.0


@dataclasses.dataclass(frozen=True)
class WindowReader:
    whisper: Whisper
    turns: Sequence[Turn]
    language: str
    hint: str | None

    def words(self, window: Window, encoded: Encoded | None = None) -> list[Placed]:
        reading = self._read(window, encoded or self.whisper.encode(window.sound))
        if reading.is_stuck and window.seconds >= _SHORTEST_HALVED_SECONDS:
            return [word for half in window.halves() for word in self.words(half)]
        if reading.no_speech > _NO_SPEECH and reading.log_probability < _UNSURE_LOG_PROBABILITY:
            return []
        if reading.is_stuck:
            return placed(_before_the_loop(reading.words), window, self.turns)
        reached = reading.words[-1].end if reading.words else 0
        return placed(reading.words, window, self.turns) + self._skipped(window, reached)

    def _read(self, window: Window, encoded: Encoded) -> Reading:
        """A hint can make Whisper pass over all that is said before its words."""
        reading = self.whisper.read(encoded, self.language, self.hint)
        rest = window.after(reading.words[0].end if reading.words else window.seconds)
        first_word = spoken_seconds(window, self.turns) - spoken_seconds(rest, self.turns)
        if not self.hint or (reading.words and first_word <= _LONGEST_FIRST_WORD_SECONDS):
            return reading
        unhinted = self.whisper.read(encoded, self.language, None)
        return max(reading, unhinted, key=lambda own: len(own.words))

    def _skipped(self, window: Window, reached: float) -> list[Placed]:
        rest = window.after(reached)
        is_skipped = (
            reached >= _LEAST_ADVANCE_SECONDS
            and spoken_seconds(rest, self.turns) >= _SHORTEST_SKIPPED_SECONDS
            and self.whisper.holds_speech(rest.sound)
        )
        return self.words(rest) if is_skipped else []


def _before_the_loop(words: list[TimedText]) -> list[TimedText]:
    pairs = [(first.text, second.text) for first, second in itertools.pairwise(words)]
    return words[: next((n for n, pair in enumerate(pairs) if pair in pairs[:n]), len(words))]
