"""Cuts up a speaker's long recordings, so that they can be split by time."""

import collections
import dataclasses
import hashlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import soundfile

from data_prep.corpora import Utterance
from data_prep.settings import PrepSettings
from data_prep.splits import holding_out
from xdc_tf.audio.reading import read_audio
from xdc_tf.system import storage
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import written_together

_ENOUGH_FILES = 3  # One for each split.
_PIECE_SECONDS = 6


def with_long_recordings_cut(
    utterances: Sequence[Utterance], settings: PrepSettings, records_dir: str
) -> list[Utterance]:
    """The pieces go to `pieces/` beside the records, where the mixture lists can name them."""
    counts = collections.Counter(utterance.speaker for utterance in utterances)
    held_out, result = holding_out(utterances, settings), []
    for utterance in utterances:
        is_needed = utterance.speaker in held_out and counts[utterance.speaker] < _ENOUGH_FILES
        pieces = _pieces(utterance, settings.stft.sample_rate, records_dir) if is_needed else ()
        result += list(pieces) or [utterance]
    return result


def _pieces(utterance: Utterance, rate: int, records_dir: str) -> Iterator[Utterance]:
    try:
        waveform, _ = read_audio(utterance.path, rate)
    except InputError:
        return  # It is named when its shard is written.
    count = len(waveform) // (_PIECE_SECONDS * rate)
    if count < _ENOUGH_FILES:
        return
    if not storage.is_local(records_dir):
        raise InputError(
            f"{utterance.path}: must be cut up to be split by time, which needs a local "
            "--records_dir."
        )
    # Named by content, so that the pieces of earlier records stay as they are.
    folder = Path(
        os.path.abspath(records_dir), "pieces", hashlib.sha256(waveform.data).hexdigest()[:16]
    )
    for number, piece in enumerate(np.array_split(waveform, count)):
        if np.ptp(piece) > 0:
            path = folder / f"{number:05d}.wav"
            with written_together([path]) as (draft,), draft.open("wb") as file:
                soundfile.write(file, piece, rate, "FLOAT", format="WAV")
            yield dataclasses.replace(
                utterance, path=str(path), layout="long recordings, cut by time"
            )
