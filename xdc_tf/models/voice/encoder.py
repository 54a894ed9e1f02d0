"""The network that turns a stretch of one voice into a vector."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf

from xdc_tf.models.base import StoredModel, dtype_policy
from xdc_tf.models.harmonic.blocks import Linear, rms_normalise, through, with_neighbours
from xdc_tf.system.errors import require_positive

_BANDS = 96  # Narrow enough to show single harmonics below 1 kHz, and so the pitch.
_LOWEST_HERTZ, _HIGHEST_SHARE = 50.0, 0.975  # The second is a share of the Nyquist frequency.
_MEL_BREAK_HERTZ = 700.0
_LEVEL_FRAMES = 13  # About a syllable, so that a loud neighbour does not hide a soft reply.
_FLOOR = 1e-4  # 40 dB under the mean power; what lies below is mostly the channel's own noise.
_SILENCE = 1e-12
_LONGEST_DILATION = 3
_VARIANCE_FLOOR = (
    0.5  # Of the mean. It keeps whitening from blowing up directions that hold only noise.
)
_CALIBRATION_BATCH = 100


@keras.saving.register_keras_serializable("xdc_tf")
class VoiceEncoder(StoredModel):
    """Gives each frame of one voice a vector, and the log-odds that anyone speaks in it.

    The vector of a stretch is the sum of its frames' vectors. Its direction says who speaks, so two
    stretches are compared by their cosine. Because it is a plain sum, a recording passes through
    the network once, however it is cut up afterwards. The input's level does not matter.

    Args:
        width: Channels of the convolutions over time.
        num_blocks: How many of them there are.
        embedding_dim: The size of a vector.
        sample_rate: Places the mel bands.

    Shapes: magnitudes `[batch, frames, bins]` to `[batch, frames, embedding_dim]` and
    `[batch, frames]`.

    Reference: Snyder and others, "X-vectors", 2018, for convolutions over time that are pooled.
    """

    #: What `xdc convert` may round to eight bits.
    roundable_weights = ("blocks/*/kernel", "widen/kernel", "leave/kernel")

    config_names = ("width", "num_blocks", "embedding_dim", "sample_rate")

    def __init__(
        self,
        width: int = 160,
        num_blocks: int = 6,
        embedding_dim: int = 128,
        sample_rate: int = 8000,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require_positive(width=width, num_blocks=num_blocks, embedding_dim=embedding_dim)
        self.width, self.num_blocks = width, num_blocks
        self.embedding_dim, self.sample_rate = embedding_dim, sample_rate

    def build(self, input_shape: tuple[Any, ...]) -> None:
        self.bins = input_shape[-1]
        width, hidden = self.width, 3 * self.width
        with dtype_policy(self.dtype_policy):
            self.enter = Linear(3 * _BANDS, width, use_bias=False)
            self.blocks = [
                Linear(3 * width, width, gain=0.7, use_bias=False) for _ in range(self.num_blocks)
            ]
            self.norm = _batch_norm(width)
            self.widen = Linear(width, hidden, gain=1.4, beside_norm=True)
            self.leave = Linear(hidden, self.embedding_dim, use_bias=False, beside_norm=True)
            # Without centring, all vectors soon point one way, and training stalls.
            self.centre = _batch_norm(self.embedding_dim, center=False, scale=False)
            self.judge = Linear(hidden, 2, gain=0.3)
        fixed = {"trainable": False, "autocast": False}
        size = self.embedding_dim
        self.common_part = self.add_weight((size,), "zeros", name="common_part", **fixed)
        self.whitening = self.add_weight((size, size), "identity", name="whitening", **fixed)

    def calibrate(self, stretches: np.ndarray) -> None:
        """Takes out what all voices share, and evens out the directions in which they differ.

        Training sees voices only through heavy augmentation. Real ones have more in common than
        those, which would make any two people in one room seem alike.

        Args:
            stretches: Magnitudes `[stretches, frames, bins]` of many speakers, as recorded.
        """
        self.common_part.assign(np.zeros(self.embedding_dim))
        self.whitening.assign(np.eye(self.embedding_dim))
        batches = np.array_split(stretches, -(-len(stretches) // _CALIBRATION_BATCH))
        vectors = np.concatenate([self(batch)[0] for batch in batches])
        sums, lengths = vectors.sum(1), np.linalg.norm(vectors, axis=-1).sum(1)
        common = sums.sum(0) / lengths.sum()
        own = sums - lengths[:, None] * common
        own /= np.linalg.norm(own, axis=1, keepdims=True) + 1e-12
        variances, axes = np.linalg.eigh(np.nan_to_num(own.T @ own) * self.embedding_dim / len(own))
        self.common_part.assign(common)
        self.whitening.assign(axes / np.sqrt(variances + _VARIANCE_FLOOR) @ axes.T)

    def call(self, magnitude: tf.Tensor, training: bool = False) -> tuple[tf.Tensor, tf.Tensor]:
        stream = self.enter(with_neighbours(self._log_mel(magnitude), 1))
        for index, block in enumerate(self.blocks):
            heard = tf.nn.relu(rms_normalise(stream))
            stream += block(with_neighbours(heard, 1 + index % _LONGEST_DILATION))
        hidden = tf.nn.relu(self.widen(self.norm(stream, training=training)))
        vectors = tf.cast(self.centre(self.leave(hidden), training=training), tf.float32)
        attention, speech = tf.unstack(tf.cast(self.judge(hidden), tf.float32), axis=-1)
        vectors *= tf.sigmoid(attention)[..., None]
        if not training:
            lengths = tf.sqrt(tf.reduce_sum(tf.square(vectors), -1, keepdims=True))
            own = vectors - lengths * tf.convert_to_tensor(self.common_part)
            vectors = tf.tensordot(own, tf.convert_to_tensor(self.whitening), 1)
        return vectors, speech

    def _log_mel(self, magnitude: tf.Tensor) -> tf.Tensor:
        """Relative to the level nearby. No mean is taken from each band: the channel is a cue."""
        powers = tf.square(tf.cast(magnitude, tf.float32))
        bands = through(powers, _mel_bands(self.bins, self.sample_rate))
        levels = tf.reduce_mean(bands, -1, keepdims=True)[..., None]
        nearby = tf.nn.avg_pool2d(levels, (_LEVEL_FRAMES, 1), 1, "SAME")[..., 0]
        logarithms = tf.math.log(bands / (nearby + _SILENCE) + _FLOOR)
        return tf.cast(logarithms / 3 + 1.3, self.compute_dtype)  # About zero mean, unit deviation.


def _batch_norm(channels: int, **options: bool) -> keras.layers.Layer:
    layer = keras.layers.BatchNormalization(momentum=0.98, synchronized=True, **options)
    layer.build((None, None, channels))
    return layer


def _mel_bands(bins: int, sample_rate: int) -> np.ndarray:
    """`[bins, bands]`: triangles at least one bin wide, each of which takes a mean."""
    hertz = np.linspace(0, sample_rate / 2, bins)
    ends = np.log1p(np.array([_LOWEST_HERTZ, _HIGHEST_SHARE * hertz[-1]]) / _MEL_BREAK_HERTZ)
    centres = _MEL_BREAK_HERTZ * np.expm1(np.linspace(ends[0], ends[1], _BANDS))
    widths = np.maximum(np.gradient(centres), hertz[1])
    bands = np.maximum(0, 1 - np.abs(hertz[:, None] - centres) / widths)
    return bands / bands.sum(0)
