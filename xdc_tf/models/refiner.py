"""The second, phase-aware network. It lies outside the explanation by templates."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf

from xdc_tf.audio.settings import StftSettings
from xdc_tf.models.base import StoredModel, dtype_policy
from xdc_tf.models.harmonic.blocks import Linear
from xdc_tf.ops.tensors import delay, never_batch_of_one
from xdc_tf.system.errors import InputError, require_positive

_WINDOW_SECONDS, _HOP_SHARE = 0.04, 0.3  # Not the separator's, so that it sees something new.
_LAGS = (-2, -1, 1, 2)
_NEIGHBOURS = 2 * (3 + len(_LAGS))  # In both tracks: the bin, those beside it, and the lags.
_DILATIONS = (1, 2, 4)
_TOP_HERTZ = 1800  # Nearly all of the error lies below, and the time is better spent there.
_FLOOR = 1e-6  # Of the mean power.


def refiner_stft(sample_rate: int) -> StftSettings:
    window = 2 * round(_WINDOW_SECONDS * sample_rate / 2)
    return StftSettings(sample_rate, window, round(_HOP_SHARE * window))


@keras.saving.register_keras_serializable("xdc_tf")
class Refiner(StoredModel):
    """Says what to move from one separated track to the other, bin by bin, phase included.

    A mask can only scale a bin. This gives complex weights on the bin's neighbours in both tracks.
    Their sum is added to the first track and taken from the second, so the two still add up. It
    works below 1800 Hz only.

    Args:
        channels, num_blocks: Of its convolutions over time and frequency.
        sample_rate: Decides its STFT, `refiner_stft(sample_rate)`.

    Shapes: `[batch, frames, 4 * bins]`, the real and imaginary parts of the first track and then of
    the second, to those of the correction, `[batch, frames, 2 * bins]`.
    """

    config_names = ("channels", "num_blocks", "sample_rate")

    def __init__(
        self, channels: int = 48, num_blocks: int = 4, sample_rate: int = 8000, **kwargs: Any
    ) -> None:
        super().__init__(**kwargs)
        require_positive(channels=channels, num_blocks=num_blocks)
        if channels % 2:
            raise InputError(f"A refiner's channels must be even. Received: {channels}.")
        self.channels, self.num_blocks, self.sample_rate = channels, num_blocks, sample_rate
        self.stft = refiner_stft(sample_rate)
        self.bins = self.stft.bins
        self.input_width = 4 * self.bins
        below_top = min(self.bins, round(_TOP_HERTZ * self.stft.window / sample_rate))
        self._used_bins = below_top - below_top % max(_DILATIONS)

    def build(self, input_shape: tuple[Any, ...]) -> None:
        channels = self.channels
        with dtype_policy(self.dtype_policy):
            self.enter = Linear(2 * _NEIGHBOURS + 4, channels, use_bias=False)
            self.blocks = [
                _GatedBlock(channels, 2 * channels),
                *(
                    _GatedBlock(channels, channels, _DILATIONS[index % len(_DILATIONS)])
                    for index in range(self.num_blocks)
                ),
                _GatedBlock(channels, 2 * channels),
            ]
            self.leave = Linear(channels, 2 * _NEIGHBOURS, gain=0, use_bias=False)
        self.bin_embedding = self.add_weight(
            (self._used_bins, channels), "zeros", name="bin_embedding"
        )

    def call(self, tracks: tf.Tensor, training: bool = False) -> tf.Tensor:
        parts = [part[..., : self._used_bins] for part in tf.split(tracks, 4, -1)]
        first, second = (parts[0], parts[1]), (parts[2], parts[3])
        mixture = (parts[0] + parts[2], parts[1] + parts[3])
        own_power, first_power, second_power = (r * r + i * i for r, i in (mixture, first, second))
        usual = tf.reduce_mean(own_power, [1, 2], keepdims=True) + 1e-20
        neighbours = [*self._neighbours(*first), *self._neighbours(*second)]
        near_power = tf.add_n([r * r + i * i for r, i in neighbours]) / _NEIGHBOURS + _FLOOR * usual
        # Only phases relative to the mixture's mean anything, and only relative sizes.
        scale = tf.math.rsqrt(own_power + 1e-3 * _FLOOR * usual) * tf.math.rsqrt(near_power)
        cosine, sine = mixture[0] * scale, mixture[1] * scale
        powers = (own_power, first_power, second_power, near_power)
        features = [
            *(r * cosine + i * sine for r, i in neighbours),
            *(i * cosine - r * sine for r, i in neighbours),
            *(0.25 * tf.math.log(power / usual + _FLOOR) + 1 for power in powers),
        ]
        weights = self._weigh(tf.stack([tf.cast(f, self.compute_dtype) for f in features], -1))
        real, imaginary = (tf.stack(each, 2) for each in zip(*neighbours, strict=True))
        along, across = tf.split(tf.cast(tf.transpose(weights, [0, 1, 3, 2]), tf.float32), 2, 2)
        sums = (along * real - across * imaginary, along * imaginary + across * real)
        padding = [[0, 0], [0, 0], [0, self.bins - self._used_bins]]
        return tf.concat([tf.pad(tf.reduce_sum(each, 2), padding) for each in sums], -1)

    def _neighbours(self, real: tf.Tensor, imaginary: tf.Tensor) -> list[tuple[tf.Tensor, ...]]:
        """Each turned so that a steady tone at the bin's centre has one phase in all of them."""
        parts = (real, imaginary)
        padded = [tf.pad(part, [[0, 0], [0, 0], [1, 1]]) for part in parts]
        found = [parts, *(tuple(-p[..., s] for p in padded) for s in (slice(-2), slice(2, None)))]
        for lag in _LAGS:
            angles = 2 * np.pi * np.arange(self._used_bins) * lag * self.stft.hop / self.stft.window
            cosine, sine = np.cos(angles, dtype=np.float32), np.sin(angles, dtype=np.float32)
            r, i = delay(real, lag), delay(imaginary, lag)
            found.append((r * cosine - i * sine, r * sine + i * cosine))
        return found

    def _weigh(self, features: tf.Tensor) -> tf.Tensor:
        state = self.enter(features) + tf.cast(self.bin_embedding, self.compute_dtype)
        for block in self.blocks:
            state = block(state)
        return 0.3 * self.leave(state)


class _GatedBlock(keras.layers.Layer):
    """Half of its `hidden` values gate the other half: relations of phase are products.

    Args:
        dilation: Along frequency, of a convolution over 3 by 3 bins. Without it, each bin is alone.
    """

    def __init__(self, channels: int, hidden: int, dilation: int = 0, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.dilation = dilation
        self.read = Linear(channels, hidden, window=(3, 3) if dilation else None)
        self.write = Linear(hidden // 2, channels, gain=0.5, use_bias=False)
        self.built = True

    def call(self, state: tf.Tensor) -> tf.Tensor:
        read = _dilated(self.read, state, self.dilation) if self.dilation else self.read(state)
        values, gates = tf.split(read, 2, -1)
        return state + self.write(values * tf.sigmoid(gates))


def _dilated(convolution: Linear, x: tf.Tensor, dilation: int) -> tf.Tensor:
    """Convolves every `dilation`-th bin together, as a batch of its own."""
    if dilation == 1:
        return never_batch_of_one(convolution, x, reach=1)
    batch, frames, bins, channels = keras.ops.shape(x)
    places = bins // dilation
    folded = tf.transpose(tf.reshape(x, (-1, places, dilation, channels)), [2, 0, 1, 3])
    y = convolution(tf.reshape(folded, (dilation * batch, frames, places, channels)))
    y = tf.transpose(tf.reshape(y, (dilation, -1, places, channels)), [1, 2, 0, 3])
    return tf.reshape(y, (batch, frames, bins, channels))
