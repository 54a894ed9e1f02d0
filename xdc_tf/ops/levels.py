"""`xdc_tf.audio.levels` in TensorFlow, for the SavedModel. A test holds the two equal."""

import tensorflow as tf

from xdc_tf.audio.levels import BANG_RATIO, BANG_SECONDS, BANG_SHARE
from xdc_tf.audio.settings import StftSettings


def block_means(waveform: tf.Tensor, size: int) -> tf.Tensor:
    """`[batch, samples]` to float64 `[batch, blocks]`; the last block may be shorter."""
    batch, samples = tf.shape(waveform)[0], tf.shape(waveform)[1]
    blocks = (samples + size - 1) // size
    padded = tf.pad(tf.cast(waveform, tf.float64), [[0, 0], [0, blocks * size - samples]])
    counts = tf.minimum(size, samples - tf.range(blocks) * size)
    return tf.reduce_sum(tf.reshape(padded, (batch, blocks, size)), -1) / tf.cast(
        counts, tf.float64
    )


def offset_of(means: tf.Tensor) -> tf.Tensor:
    """The DC offset `[batch]`: the median of the block means, which a bang cannot move."""
    return tf.cast(tf.math.top_k(means, (tf.shape(means)[1] + 1) // 2).values[:, -1], tf.float32)


def unit_of(peak: tf.Tensor) -> tf.Tensor:
    """A power of two near `peak`. Dividing by it is exact, and keeps squares within float32."""
    exponent = tf.round(
        tf.math.log(tf.cast(peak, tf.float64) + 1e-300) / tf.math.log(tf.constant(2.0, tf.float64))
    )
    return tf.cast(
        tf.pow(tf.constant(2.0, tf.float64), tf.clip_by_value(exponent, -120, 120)), tf.float32
    )


def scale_for_model(magnitude: tf.Tensor, settings: StftSettings) -> tf.Tensor:
    """Scales `[batch, frames, bins]` to a peak of one, after turning down any bang."""
    norms = tf.sqrt(tf.reduce_sum(tf.square(magnitude), -1))
    frames = tf.shape(norms)[1]
    rank = tf.cast(BANG_SHARE * tf.cast(frames, tf.float32), tf.int32)
    rank = tf.minimum(tf.maximum(rank, round(BANG_SECONDS * settings.frame_rate)), frames // 4) + 1
    loud = tf.math.top_k(norms, rank).values[:, -1:]
    is_bang = (norms > BANG_RATIO * loud) & (loud > 0)
    limited = magnitude * tf.where(is_bang, tf.math.divide_no_nan(loud, norms), 1.0)[..., None]
    return tf.math.divide_no_nan(limited, tf.reduce_max(limited, [1, 2], keepdims=True))
