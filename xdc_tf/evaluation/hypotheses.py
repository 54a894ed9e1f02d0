"""Files for and from another separator: it gets `NAME.wav`, and gives `NAME_s1.wav` and so on."""

import itertools
import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from xdc_tf.audio.reading import is_audio_name, read_audio
from xdc_tf.audio.resampling import resample
from xdc_tf.evaluation.mixture_lists import Mixture
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike

_NOT_IN_A_NAME = re.compile(r'^\.|[\\/:*?"<>|\x00-\x1f]')


def file_stems(mixtures: Sequence[Mixture]) -> list[str]:
    """Each one's id, with `_` for what a file's name cannot hold."""
    stems = [_NOT_IN_A_NAME.sub("_", mixture.id) for mixture in mixtures]
    owners: dict[str, int] = {}
    for index, stem in enumerate(stems):
        if (first := owners.setdefault(_comparable(stem), index)) != index:
            raise InputError(
                f"The mixtures {mixtures[first].id} and {mixtures[index].id} would share the name "
                f"of a file, {stem}. Give one another id."
            )
    return stems


class Hypotheses:
    """Another tool's tracks for these mixtures. A missing one is named at once."""

    def __init__(self, folder: PathLike, mixtures: Sequence[Mixture]) -> None:
        folder = Path(folder)
        if not folder.is_dir():
            raise InputError(f"{folder}: no such folder (--hypotheses).")
        files: dict[str, list[Path]] = {}
        for path in sorted(filter(is_audio_name, folder.iterdir())):
            files.setdefault(_comparable(path.stem), []).append(path)
        self._paths: dict[Mixture, list[Path]] = {}
        missing = []
        for mixture, stem in zip(mixtures, file_stems(mixtures), strict=True):
            numbered = (files.get(_comparable(f"{stem}_s{n}"), []) for n in itertools.count(1))
            found = list(itertools.takewhile(bool, numbered))
            if twice := next((paths for paths in found if len(paths) > 1), None):
                raise InputError(f"{twice[0]} and {twice[1].name} are the same track. Remove one.")
            if len(found) < len(mixture.sources):
                missing.append(folder / f"{stem}_s{len(found) + 1}.wav")
            self._paths[mixture] = [path for (path,) in found]
        if missing:
            raise InputError(
                f"{missing[0]}: this track is missing. Of {len(mixtures)} mixtures, {len(missing)} "
                "lack one; each source needs a track."
            )

    def tracks(self, mixture: Mixture, samples: int, rate: int) -> np.ndarray:
        """`[sources, samples]`. If there are more tracks, the loudest, as of our spare outputs."""
        tracks = np.array([_read_track(path, samples, rate) for path in self._paths[mixture]])
        loudest = np.argsort(-np.linalg.norm(tracks, axis=1), kind="stable")
        return tracks[loudest[: len(mixture.sources)]]


def _read_track(path: Path, samples: int, rate: int) -> np.ndarray:
    sound, own_rate = read_audio(path)
    track = resample(sound, own_rate, rate)
    rounding = 0 if own_rate == rate else math.ceil(rate / own_rate)
    if abs(len(track) - samples) > rounding:
        raise InputError(
            f"{path}: has {len(sound):,} samples, and its mixture has "
            f"{round(samples * own_rate / rate):,} at {own_rate} Hz. They must be of one length."
        )
    return np.pad(track, (0, rounding))[:samples]


def _comparable(stem: str) -> str:
    """Some file systems ignore case, and some store accents apart from their letters."""
    return unicodedata.normalize("NFC", stem).casefold()
