"""The network that shares out the upper band. It lies outside the explanation by templates."""

from typing import Any

import keras
import tensorflow as tf

from xdc_tf.audio import bands
from xdc_tf.models.base import StoredModel, dtype_policy
from xdc_tf.models.harmonic.blocks import Linear, neighbours, rms_normalise
from xdc_tf.system.errors import InputError, require_positive

RATE = 16_000
_DILATIONS = (1, 2, 4, 8, 1, 2)
# In frames each way. With the dilations, they must stay within `bands.REACH_FRAMES`.
_LEVEL_REACH, _PRESENCE_REACH, _HABIT_REACH = 12, 4, 40
_HABITS = 24
_FLOOR = 1e-7  # Of the power nearby.
_ABSENT = 1e-5  # A track with less than this of the lower band nearby fades out of the sharing.
_SILENCE = 1e-20


@keras.saving.register_keras_serializable("xdc_tf")
class UpperBandSharer(StoredModel):
    """Says whose the sound above 4 kHz is, from what each track holds below.

    Every track passes through the same layers, and sees the sum of the others. So there may be any
    number of them, in any order. A silent track gets nothing, and changes nothing for the rest.

    Args:
        width, num_blocks: Of its convolutions over time.

    Shapes: `[batch, frames, tracks, INPUT_WIDTH]` from `xdc_tf.audio.bands.network_input`, to
    shares `[batch, frames, tracks, UPPER_WIDTH]` that add up to one over the tracks.
    """

    config_names = ("width", "num_blocks")

    def __init__(self, width: int = 56, num_blocks: int = 6, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        require_positive(width=width, num_blocks=num_blocks)
        if num_blocks > len(_DILATIONS):
            raise InputError(
                f"The upper band's network has at most {len(_DILATIONS)} blocks. "
                f"Received: {num_blocks}."
            )
        self.width, self.num_blocks = width, num_blocks
        self.stft = bands.band_stft(RATE)
        self.bins = self.stft.bins

    def build(self, input_shape: tuple[Any, ...]) -> None:
        width = self.width
        with dtype_policy(self.dtype_policy):
            self.enter = Linear(bands.INPUT_WIDTH + bands.LOWER_WIDTH, width)
            self.reads = [Linear(4 * width, width, gain=1.4) for _ in range(self.num_blocks)]
            self.writes = [Linear(width, width, gain=0.5) for _ in range(self.num_blocks)]
            self.notice = Linear(width + bands.UPPER_WIDTH, 2 * _HABITS)
            self.recall = Linear(_HABITS, width, gain=0.5)
            self.leave = Linear(width, bands.UPPER_WIDTH, gain=0.1)

    def call(self, rows: tf.Tensor, training: bool = False) -> tf.Tensor:
        lower, upper, is_background = tf.split(rows, [bands.LOWER_WIDTH, bands.UPPER_WIDTH, 1], -1)
        loudness = tf.reduce_sum(lower, -1, keepdims=True)
        whole = tf.reduce_sum(loudness, 2, keepdims=True) + tf.reduce_sum(upper, -1, keepdims=True)
        level = _nearby(whole, _LEVEL_REACH) + _SILENCE
        heard = _nearby(loudness, _PRESENCE_REACH)
        presence = heard / (heard + _ABSENT * tf.reduce_sum(heard, 2, keepdims=True) + _SILENCE)
        part = lower / (tf.reduce_sum(lower, 2, keepdims=True) + _FLOOR * level)
        lower, upper = (0.3 * tf.math.log(own / level + _FLOOR) + 2.4 for own in (lower, upper))
        features = tf.concat([lower, 3 * tf.sqrt(part) - 1.5, upper, 3 * is_background], -1)
        logits = self._logits(
            *(tf.cast(x, self.compute_dtype) for x in (features, upper, presence))
        )
        # Bounded, so that no opinion outweighs a track's absence.
        weights = presence * tf.exp(6 * tf.tanh(tf.cast(logits, tf.float32) / 6)) + 1e-12
        return weights / tf.reduce_sum(weights, 2, keepdims=True)

    def _logits(self, features: tf.Tensor, upper: tf.Tensor, presence: tf.Tensor) -> tf.Tensor:
        state = self.enter(features)
        for index, (read, write) in enumerate(zip(self.reads, self.writes, strict=True)):
            if index == self.num_blocks // 2:
                state += self._habits(rms_normalise(state), upper)
            own = rms_normalise(state) * presence
            others = tf.reduce_sum(own, 2, keepdims=True) - own
            seen = tf.concat([*neighbours(own, _DILATIONS[index]), others], -1)
            state += write(tf.nn.relu(read(seen)))
        return self.leave(state)

    def _habits(self, state: tf.Tensor, upper: tf.Tensor) -> tf.Tensor:
        """How a track's upper band sounds at the moments nearby in which that is plain to hear."""
        values, gates = tf.split(self.notice(tf.concat([state, upper], -1)), 2, -1)
        gates = tf.sigmoid(2 * gates - 2)
        return self.recall(
            _nearby(values * gates, _HABIT_REACH) / (_nearby(gates, _HABIT_REACH) + 1e-3)
        )


def _nearby(x: tf.Tensor, reach: int) -> tf.Tensor:
    """The mean of `[batch, frames, tracks, width]` over `reach` frames each way."""
    return tf.nn.avg_pool2d(x, (2 * reach + 1, 1), 1, "SAME")
