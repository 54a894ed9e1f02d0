"""Finds, among a recording's people, those of whom there is a sample."""

import dataclasses
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from xdc_tf.people.cast import Cast
from xdc_tf.people.groups import Groups
from xdc_tf.people.rttm import rttm_word
from xdc_tf.system.errors import InputError
from xdc_tf.system.pairing import best_pairs

_SAME_PERSON = 0.35  # The least likeness between a sample and a track.
_LEAST_SAMPLE_SECONDS = 0.5
_LONGEST_NAME_BYTES = 80
_NOT_IN_A_FILE_NAME = re.compile(r'[/\\<>:"|?*\x00-\x1f\x7f\ud800-\udfff]')
_TRACK_NAME = re.compile(r"s\d+|background")


@dataclasses.dataclass(frozen=True, eq=False)
class Voice:
    """What a person sounds like to one voice model. Get one from `Separator.voice`."""

    group: Groups


def voice_of(cast: Cast) -> Voice:
    """That of the person who speaks the most."""
    heard = [group for group in cast.voices if group is not None]
    main = max(heard, key=lambda group: float(group.seconds[0]), default=None)
    if main is None or main.seconds[0] < _LEAST_SAMPLE_SECONDS:
        raise InputError(
            "The sample holds too little speech to know a voice by; give a few seconds."
        )
    return Voice(main)


def is_numbered(name: str) -> bool:
    """Whether it is the name that a track has until somebody names it: `s1`, `s2` and so on."""
    return re.fullmatch(r"s[1-9][0-9]*", name) is not None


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
        folded = unicodedata.normalize("NFC", rttm_word(name)).casefold()
        if folded in seen or _TRACK_NAME.fullmatch(folded):
            raise InputError(f"{name!r} cannot name a voice: another track may have that name.")
        seen.add(folded)


def name_tracks(tracks: Sequence[Groups | None], voices: Mapping[str, Voice]) -> list[str]:
    """A name for each track, whose voice is None if nobody speaks in it."""
    names = [f"s{number}" for number in range(1, len(tracks) + 1)]
    if voices:
        likeness = np.array(
            [
                [-1 if own is None else own.likeness(voice.group)[0, 0] for own in tracks]
                for voice in voices.values()
            ]
        )
        for voice, track in best_pairs(np.maximum(likeness - _SAME_PERSON, 0)):
            if likeness[voice, track] > _SAME_PERSON:
                names[track] = list(voices)[voice]
    return names
