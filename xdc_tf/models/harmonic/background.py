"""Says when the background's own templates sound: narrow bands, for noise and music alike."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf

from xdc_tf.models.harmonic.blocks import Linear, log_level, neighbours, rms_normalise, through

NUM_TEMPLATES = 128
_BREAK_SHARE = 0.35  # Of the Nyquist frequency. Below it, the bands can follow a single partial.
_DILATIONS = (2, 7)
_QUIET_AT_FIRST = -4.0  # A logit. A model that is given this part still separates as it did.
_FLOOR_SHARPNESS = 3.0


def background_templates(bins: int) -> np.ndarray:
    """`[templates, bins]`: triangles with a peak of about one, which widen with frequency."""
    top = np.log1p(1 / _BREAK_SHARE)
    centres = _BREAK_SHARE * np.expm1(np.linspace(0, top, NUM_TEMPLATES)) * (bins - 1)
    widths = np.maximum(np.gradient(centres), 1)
    distances = np.abs(np.arange(bins) - centres[:, None]) / widths[:, None]
    return np.maximum(0, 1 - distances).astype(np.float32)


class BackgroundEncoder(keras.layers.Layer):
    """Gives activations `[batch, frames, NUM_TEMPLATES]`.

    In each band it weighs how far the sound stands above the recording's floor, and above what the
    voices explain.
    """

    def __init__(self, bins: int, width: int, **kwargs: Any) -> None:
        super().__init__(autocast=False, **kwargs)
        self.spectra = background_templates(bins)
        self.enter = Linear(width + 3 * NUM_TEMPLATES, width)
        self.reads = [Linear(4 * width, width, gain=1.4) for _ in _DILATIONS]
        self.writes = [Linear(width, width, gain=0.5) for _ in _DILATIONS]
        self.leave = Linear(width, 3 * NUM_TEMPLATES, gain=0)
        self.built = True

    def call(self, magnitude: tf.Tensor, voices: tf.Tensor, stream: tf.Tensor) -> tf.Tensor:
        """
        Args:
            magnitude, voices: The recording, and the sum of the voices' spectrograms.
            stream: What the pitch grid has gathered about each frame.
        """
        dtype = self.compute_dtype
        means = (self.spectra / self.spectra.sum(1, keepdims=True)).T
        heard, explained = (
            tf.cast(through(tf.cast(x, dtype), means), tf.float32) for x in (magnitude, voices)
        )
        levels = log_level(heard)
        quietness = tf.reduce_mean(tf.exp(-_FLOOR_SHARPNESS * levels), 1, keepdims=True)
        above_floor = levels + tf.math.log(quietness) / _FLOOR_SHARPNESS
        unexplained = 2 * (levels - log_level(explained))
        features = tf.cast(tf.concat([levels, above_floor, unexplained], -1), dtype)
        state = self.enter(tf.concat([rms_normalise(stream), features], -1))
        for read, write, dilation in zip(self.reads, self.writes, _DILATIONS, strict=True):
            own = rms_normalise(state)
            overall = tf.cast(tf.reduce_mean(tf.cast(own, tf.float32), 1, True), dtype)
            context = [*neighbours(own, dilation), overall + tf.zeros_like(own)]
            state += write(tf.nn.relu(read(tf.concat(context, -1))))
        said = tf.cast(self.leave(rms_normalise(state)), tf.float32)
        offset, floor_weight, voice_weight = tf.split(said, 3, -1)
        logits = offset + floor_weight * above_floor + voice_weight * unexplained
        return 2 * tf.sigmoid(logits + _QUIET_AT_FIRST) * heard
