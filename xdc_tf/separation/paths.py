"""The names of a recording's output files, and what earlier runs left under such names."""

import bisect
import os
import re
from collections.abc import Collection, Sequence
from pathlib import Path

import soundfile

from xdc_tf.audio.writing import suffix_of
from xdc_tf.results.texts import TEXT_FORMATS

_TRACK = re.compile(r"_(?P<name>.+)\.(wav|flac)")
_UNNAMED = r"(ch\d+_)?(s\d+|background)"


def named_paths(stem: Path, names: Sequence[str], audio_format: str = "float") -> list[Path]:
    return [with_ending(stem, f"_{name}{suffix_of(audio_format)}") for name in names]


def with_ending(stem: Path, ending: str) -> Path:
    return stem.with_name(stem.name + ending)


class EarlierFiles:
    """Lists each folder once, so that a batch's time does not grow by the square of its size."""

    def __init__(self) -> None:
        self._names: dict[Path, list[str]] = {}

    def left_beside(self, stem: Path, written: Collection[Path], samples: int) -> list[Path]:
        """Tracks and texts of this stem that were not written now, and so may be out of date."""
        if stem.parent not in self._names:
            self._names[stem.parent] = sorted(os.listdir(stem.parent))
        names, found = self._names[stem.parent], []
        for index in range(bisect.bisect_left(names, stem.name), len(names)):
            if not names[index].startswith(stem.name):
                break
            path = stem.with_name(names[index])
            if path not in written and path.exists() and _is_output(path, stem, samples):
                found.append(path)
        return found


def _is_output(path: Path, stem: Path, samples: int) -> bool:
    ending = path.name.removeprefix(stem.name)
    if not (track := _TRACK.fullmatch(ending)):
        return ending in (own for own, _ in TEXT_FORMATS.values())
    if re.fullmatch(_UNNAMED, track["name"]):
        return True
    # `call_2.wav` may be another recording, and `call_2_s1.wav` its track. So a named track is
    # known by its length.
    if re.fullmatch(f".*_{_UNNAMED}", track["name"]):
        return False
    try:
        with path.open("rb") as file, soundfile.SoundFile(file) as sound:
            return (sound.channels, sound.frames) == (1, samples)
    except (soundfile.SoundFileError, OSError):
        return False
