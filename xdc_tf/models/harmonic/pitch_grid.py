"""Splits each frame into voices, with weights shared along time and pitch."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf

from xdc_tf.models.harmonic.blocks import Linear, log_level, neighbours, rms_normalise, through
from xdc_tf.models.harmonic.templates import HarmonicTemplates
from xdc_tf.ops.tensors import never_batch_of_one

PITCHES_PER_CELL = 5
_BUS_CHANNELS = 8


class GridBlock(keras.layers.Layer):
    """A convolution over time and pitch, and an exchange with a stream for the whole frame."""

    def __init__(self, cells: int, channels: int, width: int, dilation: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.cells, self.dilation = cells, dilation
        bus = cells * _BUS_CHANNELS
        self.to_bus = Linear(channels, _BUS_CHANNELS, use_bias=False)
        self.read = Linear(bus + 3 * width, width, gain=1.4)
        self.write = Linear(width, width + 2 * bus, gain=0.3)
        self.convolve = Linear(channels, channels, window=(3, 3))
        self.merge = Linear(channels + 2 * _BUS_CHANNELS, channels, gain=0.5, use_bias=False)
        self.built = True

    def call(self, grid: tf.Tensor, stream: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        batch, frames, width = keras.ops.shape(stream)
        local = never_batch_of_one(lambda x: tf.nn.relu(self.convolve(x)), grid, reach=1)
        bus = tf.reshape(self.to_bus(local), (batch, frames, self.cells * _BUS_CHANNELS))
        heard = tf.concat([bus, *neighbours(rms_normalise(stream), self.dilation)], -1)
        said = self.write(tf.nn.relu(self.read(heard)))
        update, reply = tf.split(said, [width, 2 * self.cells * _BUS_CHANNELS], -1)
        reply = tf.reshape(reply, (batch, frames, self.cells, 2 * _BUS_CHANNELS))
        return grid + self.merge(tf.concat([local, reply], -1)), stream + update


class PitchGrid(keras.layers.Layer):
    """Maps a spectrogram to activations `[batch, frames, slots, ...]` of combs and of noise bands.

    A slot holds one voice in one frame; which slot a speaker is in may change from frame to frame.
    """

    def __init__(
        self,
        templates: HarmonicTemplates,
        slots: int,
        channels: int,
        width: int,
        num_blocks: int,
        **kwargs: Any,
    ) -> None:
        super().__init__(autocast=False, **kwargs)
        self.templates, self.slots = templates, slots
        self.cells = templates.num_pitches // PITCHES_PER_CELL
        per_cell = PITCHES_PER_CELL * templates.num_bands
        self.enter_grid = Linear(2 * per_cell, channels, use_bias=False)
        self.position_embedding = self.add_weight(
            (self.cells, channels), keras.initializers.RandomNormal(stddev=0.2), name="embedding"
        )
        self.enter_stream = Linear(templates.bins, width)
        self.blocks = [
            GridBlock(self.cells, channels, width, dilation=2 ** (index % 3))
            for index in range(num_blocks)
        ]
        self.leave_hidden = Linear(channels, channels, gain=1.4)
        self.leave_grid = [Linear(channels, per_cell, gain=0.5) for _ in range(slots)]
        self.leave_stream = Linear(width, slots * templates.num_noise_bands, gain=0.3)
        self.built = True

    def call(self, magnitude: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor, tf.Tensor]:
        """The activations of the combs and of the noise bands, and the stream of whole frames."""
        batch, frames, _ = keras.ops.shape(magnitude)
        dtype, templates = self.compute_dtype, self.templates
        means = templates.spectra / (templates.spectra.sum(1, keepdims=True) + 1e-30)
        band_means = templates.envelopes / (templates.envelopes.sum(1, keepdims=True) + 1e-30)
        comb_means, noise_means = np.split(means, [templates.num_combs])

        def seen_through(x: tf.Tensor, filters: np.ndarray, places: int = self.cells) -> tf.Tensor:
            seen = through(tf.cast(x, dtype), filters.T)
            return tf.reshape(seen, (batch, frames, places, len(filters) // places))

        levels = log_level(magnitude)
        contrast = seen_through(levels, 4 * (comb_means - band_means))
        under_combs = seen_through(3 * tf.sqrt(tf.sqrt(magnitude)) - 1, comb_means)
        grid = self.enter_grid(tf.concat([contrast, under_combs], -1))
        grid += tf.cast(self.position_embedding, dtype)
        stream = self.enter_stream(levels)
        for block in self.blocks:
            grid, stream = block(grid, stream)

        # The network gives the share of what lies under each template, so it need not learn levels.
        hidden, under_combs = (
            tf.nn.relu(self.leave_hidden(grid)),
            seen_through(magnitude, 2 * comb_means),
        )
        combs = [tf.sigmoid(leave(hidden) - 6) * under_combs for leave in self.leave_grid]
        combs = [tf.reshape(slot, (batch, frames, 1, templates.num_combs)) for slot in combs]
        noise = tf.sigmoid(self.leave_stream(stream) - 3)
        noise = tf.reshape(noise, (batch, frames, self.slots, templates.num_noise_bands))
        return tf.concat(combs, 2), noise * seen_through(magnitude, 2 * noise_means, 1), stream
