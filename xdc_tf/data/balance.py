"""How often each speaker is heard in training."""

import numpy as np
import tensorflow as tf

from xdc_tf.data import schema
from xdc_tf.data.manifest import UTTERANCES
from xdc_tf.data.records import Records

HIGH_VOICE_HERTZ = 165.0  # Few corpora give a speaker's sex; most women speak above this.
_SURVEYED_UTTERANCES = 8000


def copies_per_second(records: Records) -> np.ndarray:
    """For each speaker, such that each is heard in proportion to the root of their time."""
    seconds = np.array(list(records.manifest.speakers.values()))
    count = records.manifest.count("train", UTTERANCES)
    return count / np.sqrt(seconds).sum() / np.sqrt(np.maximum(seconds, 1e-3))


def group_weights(records: Records) -> np.ndarray:
    """`[corpora, 2]`: further factors for the low and the high voices of each corpus.

    With them, a corpus is heard in proportion to the root of its share, half in each kind of voice.
    """
    paths = records.paths("train", UTTERANCES)
    # The shards are shuffled, so the first ones stand for all.
    surveyed = tf.data.TFRecordDataset(paths).take(_SURVEYED_UTTERANCES).map(schema.parse_utterance)
    keys = ("corpus", "pitch", "speaker_id", "samples")
    facts = surveyed.map(lambda utterance: [utterance[key] for key in keys])
    corpora, pitches, speakers, samples = next(
        facts.batch(_SURVEYED_UTTERANCES).as_numpy_iterator()
    )
    shares = np.zeros((corpora.max() + 1, 2))
    groups = (corpora, (pitches > HIGH_VOICE_HERTZ).astype(int))
    np.add.at(shares, groups, copies_per_second(records)[speakers] * samples)
    shares /= shares.sum()
    wanted = np.sqrt(shares.sum(1, keepdims=True)) * (shares > 0)
    wanted /= np.maximum(np.count_nonzero(shares, axis=1, keepdims=True), 1)
    return np.divide(wanted / wanted.sum(), shares, np.ones_like(shares), where=shares > 0)
