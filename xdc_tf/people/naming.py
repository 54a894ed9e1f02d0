"""Finds, among a recording's people, those of whom there is a sample."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from xdc_tf.people.clusters import unit_length
from xdc_tf.people.rttm import rttm_word
from xdc_tf.people.segments import Segments
from xdc_tf.people.tuning import TUNING
from xdc_tf.people.voices import Voice
from xdc_tf.speaker_models.calibration import bundled_calibration
from xdc_tf.speaker_models.names import network_in, voice_model_in
from xdc_tf.system.errors import InputError
from xdc_tf.system.pairing import best_pairs

_LONGEST_NAME_BYTES = 80
_NOT_IN_A_FILE_NAME = re.compile(r'[/\\<>:"|?*\x00-\x1f\x7f\ud800-\udfff]')
_TRACK_NAME = re.compile(r"s\d+|background")


def is_numbered(name: str) -> bool:
    """Whether it is the name that a track has until somebody names it: `s1`, `s2` and so on."""
    return re.fullmatch(r"s[1-9][0-9]*", name) is not None


def folded_name(name: str) -> str:
    """The same for names that a file system or an RTTM file may not keep apart."""
    return unicodedata.normalize("NFC", rttm_word(name)).casefold()


def require_names(names: Iterable[str]) -> None:
    """Each becomes part of a file's name and a field of an RTTM file, and must differ in both."""
    seen: set[str] = set()
    for name in names:
        is_text = (
            isinstance(name, str) and name.strip(" .") and not _NOT_IN_A_FILE_NAME.search(name)
        )
        if not is_text or len(name.encode()) > _LONGEST_NAME_BYTES:
            raise InputError(
                f"{name!r} cannot name a voice: a name has 1 to {_LONGEST_NAME_BYTES} bytes, and "
                'none of / \\ < > : " | ? *.'
            )
        folded = folded_name(name)
        if folded in seen or _TRACK_NAME.fullmatch(folded):
            raise InputError(f"{name!r} cannot name a voice: another track may have that name.")
        seen.add(folded)


class Namer:
    """Gives a name only on evidence, and each name once.

    Args:
        speaker_model: The name of the model that listened to the recording.
    """

    def __init__(self, voices: Mapping[str, Voice], speaker_model: str) -> None:
        self._voices = voices
        self._network, self._voice_model = network_in(speaker_model), voice_model_in(speaker_model)

    def names(
        self, segments: Segments, people: Sequence[np.ndarray | None]
    ) -> dict[int, tuple[str, float]]:
        """The name and its score for those who get one, from each `Segments.mean_of`."""
        same_name, is_narrow = segments.thresholds.same_name, segments.speech.is_narrow
        return self.match(people, segments.voice_size, same_name, is_narrow)

    def match(
        self,
        people: Sequence[np.ndarray | None],
        voice_size: int,
        same_name: float,
        is_narrow: bool,
    ) -> dict[int, tuple[str, float]]:
        """As `names`, where the segments are gone.

        Args:
            voice_size: How many numbers of a vector are the voice model's.
            same_name: The speaker model's threshold for sound of this band.
        """
        tracks = [track for track, own in enumerate(people) if own is not None]
        if not (tracks and self._voices):
            return {}
        vectors = np.array([people[track] for track in tracks])
        scores, size = self._scores(vectors, voice_size), vectors.shape[1]
        by_voice_model = bundled_calibration().for_band(is_narrow).same_name
        least = [
            same_name if size == voice_size or self._is_comparable(own, size) else by_voice_model
            for own in self._voices.values()
        ]
        doublings = np.log2(max(1, len(least) / (TUNING.free_voices * len(tracks))))
        margins = scores - np.array(least)[:, None] - TUNING.demand_for_a_doubling * doublings
        names = list(self._voices)
        return {
            tracks[person]: (names[voice], round(float(scores[voice, person]), 3))
            for voice, person in best_pairs(margins.clip(0))
            if margins[voice, person] > 0
        }

    def count(self, segments: Segments, people: Sequence[np.ndarray]) -> int:
        """How many of them get a name."""
        return len(self.names(segments, people))

    def scores(self, segments: Segments, people: np.ndarray) -> np.ndarray:
        """`[voices, people]`: a cosine, less a share of that voice's cosine to the other people."""
        return self._scores(people, segments.voice_size)

    def _scores(self, people: np.ndarray, size: int) -> np.ndarray:
        own, pretrained, cosines = unit_length(people[:, :size]), unit_length(people[:, size:]), []
        for name, voice in self._voices.items():
            vector = voice.vector
            if len(vector) < size or voice_model_in(voice.speaker_model) != self._voice_model:
                raise InputError(f"{name}'s voice was made with another --voice_model.")
            cosine = own @ unit_length(vector[:size])
            if pretrained.size and self._is_comparable(voice, people.shape[1]):
                other = pretrained @ unit_length(vector[size:])
                cosine = TUNING.name_voice_weight * cosine + (1 - TUNING.name_voice_weight) * other
            cosines.append(cosine)
        table = np.array(cosines)
        others = (table.sum(1, keepdims=True) - table + TUNING.usual_stranger) / len(people)
        return np.asarray(table - TUNING.others_weight * others.clip(0))

    def _is_comparable(self, voice: Voice, size: int) -> bool:
        """If not, only what the voice model heard is compared."""
        return len(voice.vector) == size and network_in(voice.speaker_model) == self._network
