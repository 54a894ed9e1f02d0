"""The speakers of a split, held in memory so that any of them can be drawn at any step."""

import collections
import fnmatch
import posixpath

import numpy as np

from xdc_tf.data.manifest import UTTERANCES
from xdc_tf.data.records import Records
from xdc_tf.data.schema import Clip
from xdc_tf.system.errors import InputError

_HELD_SECONDS = 300  # Of each speaker: 5 MB. More people teach more than more of one person does.
_COUNTED_SECONDS = 120  # Speakers are drawn by the root of their time, up to this.
_FAVOURED_SHARE = 0.15


def read_speakers(records: Records, split: str) -> dict[int | str, list[Clip]]:
    """Clips by speaker id. Records number only training speakers, so others go by their folder."""
    most = _HELD_SECONDS * records.manifest.stft.sample_rate
    speakers: dict[int | str, list[Clip]] = collections.defaultdict(list)
    held: collections.Counter[int | str] = collections.Counter()
    for clip in records.clips(split, UTTERANCES):
        speaker = clip.speaker_id if clip.speaker_id >= 0 else posixpath.dirname(clip.name)
        if held[speaker] < most:
            held[speaker] += len(clip.pcm)
            speakers[speaker].append(clip)
    if len(speakers) < 2:
        raise InputError(
            f"{records.folder}: has {split} utterances of {len(speakers)} speakers. A voice model "
            "needs at least two; see data_prep's --kinds."
        )
    return dict(speakers)


def draw_chances(speakers: list[list[Clip]], rate: int, favoured: str | None = None) -> np.ndarray:
    """How often each speaker is drawn. The chances add up to one."""
    seconds = np.array([sum(len(clip.pcm) for clip in own) / rate for own in speakers])
    weights = np.sqrt(np.minimum(seconds, _COUNTED_SECONDS))
    if favoured:
        marked = np.array([any(fnmatch.fnmatch(c.name, favoured) for c in own) for own in speakers])
        if not marked.any():
            raise InputError(
                f"favoured: no utterance's name matches {favoured!r}. They look like "
                f"{speakers[0][0].name!r}."
            )
        if not marked.all():
            weights[marked] *= _FAVOURED_SHARE / weights[marked].sum()
            weights[~marked] *= (1 - _FAVOURED_SHARE) / weights[~marked].sum()
    return weights / weights.sum()
