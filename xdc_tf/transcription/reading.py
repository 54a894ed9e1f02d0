"""Gets all the words of a window, though Whisper may stop early or repeat itself."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence

from xdc_tf.people.turns import Turn
from xdc_tf.transcription.placing import Placed, placed, spoken_seconds
from xdc_tf.transcription.whisper import Encoded, Reading, TimedText, Whisper
from xdc_tf.transcription.windows import Window

_SHORTEST_HALVED_SECONDS = 4.0
_SHORTEST_SKIPPED_SECONDS = 3.0
_LEAST_ADVANCE_SECONDS = 0.2
_LONGEST_FIRST_WORD_SECONDS = 0.5  # A longer one only costs a second try.
# Whisper's own limits, 0.6 and -1, let words through for many noises.
_NO_SPEECH = 0.3
_MOST_DOUBT = 1.4  # The probability of no speech, less the mean log probability of the tokens.
_SURE_PROBABILITY, _MOST_SURE_INVENTED_WORDS = 0.5, 3  # It invents stock phrases: "Thank you."


@dataclasses.dataclass(frozen=True)
class WindowReader:
    whisper: Whisper
    turns: Sequence[Turn]
    language: str
    hint: str | None

    def words(self, window: Window, encoded: Encoded) -> list[Placed]:
        return self._words_in(window, self._read(window, encoded))

    def _words_in(self, window: Window, reading: Reading) -> list[Placed]:
        if reading.is_stuck and window.seconds >= _SHORTEST_HALVED_SECONDS:
            halves = ((half, self.whisper.encode(half.sound)) for half in window.halves())
            return [word for half in halves for word in self.words(*half)]
        words = _before_the_loop(reading.words) if reading.is_stuck else reading.words
        found = [] if _is_invented(reading) else placed(words, window, self.turns)
        for skipped in self._skipped(window, tuple(found)):
            again = self._read(skipped, self.whisper.encode(skipped.sound))
            if again.no_speech <= _NO_SPEECH:  # Whisper has passed over it once already.
                found += self._words_in(skipped, again)
        return found

    def _read(self, window: Window, encoded: Encoded) -> Reading:
        """A hint can make Whisper pass over all that is said before its words."""
        reading = self.whisper.read(encoded, self.language, self.hint)
        rest = window.after(reading.words[0].end if reading.words else window.seconds)
        first_word = spoken_seconds(window, self.turns) - spoken_seconds(rest, self.turns)
        if not self.hint or (reading.words and first_word <= _LONGEST_FIRST_WORD_SECONDS):
            return reading
        unhinted = self.whisper.read(encoded, self.language, None)
        return max(reading, unhinted, key=lambda own: len(own.words))

    def _skipped(self, window: Window, found: Sequence[Placed]) -> Iterator[Window]:
        """What is worth hearing again by itself: long clips, or ends of clips, without words."""
        for clip in window.clips:
            alone, end = Window(window.track, (clip,)), clip.start + clip.seconds
            ends = [word.end - clip.start for word in found if clip.start < word.end <= end]
            spoken = spoken_seconds(alone, self.turns)
            if ends:
                rest = alone.after(ends[-1])
                left = spoken_seconds(rest, self.turns)
                if _SHORTEST_SKIPPED_SECONDS <= left <= spoken - _LEAST_ADVANCE_SECONDS:
                    yield rest
            elif len(window.clips) > 1 and spoken >= _SHORTEST_SKIPPED_SECONDS:
                yield alone


def _is_invented(reading: Reading) -> bool:
    """A low probability alone does not show it: Whisper has that in a language it knows badly."""
    doubt = reading.no_speech - reading.log_probability
    sure = {word.text for word in reading.words if word.probability > _SURE_PROBABILITY}
    is_stock = reading.is_stuck or len(sure) <= _MOST_SURE_INVENTED_WORDS
    return reading.no_speech > _NO_SPEECH and doubt > _MOST_DOUBT and is_stock


def _before_the_loop(words: list[TimedText]) -> list[TimedText]:
    pairs = [(first.text, second.text) for first, second in itertools.pairwise(words)]
    return words[: next((n for n, pair in enumerate(pairs) if pair in pairs[:n]), len(words))]
