"""The convolutional deep clustering baseline."""

import functools
from typing import Any

import keras
import tensorflow as tf

from xdc_tf.models.deep_clustering import DeepClustering
from xdc_tf.ops.tensors import never_batch_of_one
from xdc_tf.system.errors import require_positive

_DILATIONS = (1, 2, 4)
_FRAMES_BY_BINS = (3, 5)


# Stated, because keras.json may set another order.
_conv_2d = functools.partial(keras.layers.Conv2D, data_format="channels_last")


@keras.saving.register_keras_serializable("xdc_tf")
class GatedConvDC(DeepClustering):
    """Residual blocks of three dilated, gated convolutions over time and frequency.

    Args:
        embedding_dim: D.
        channels: C.
        num_blocks: Blocks of three layers.
        max_speakers: Clusters at test time.

    Shapes: `[batch, frames, bins]` to unit-norm `[batch, frames, bins, D]`.

    Example:
        model = GatedConvDC(num_blocks=4)
        model.compile("adam", xdc_tf.losses.AffinityLoss())

    Reference: Li and Kameoka, "Deep clustering with gated convolutional networks", ICASSP 2018.
    """

    config_names = (*DeepClustering.config_names, "channels", "num_blocks")

    def __init__(
        self,
        embedding_dim: int = 90,
        channels: int = 14,
        num_blocks: int = 30,
        max_speakers: int = 2,
        **kwargs: Any,
    ) -> None:
        super().__init__(embedding_dim, max_speakers, **kwargs)
        require_positive(channels=channels, num_blocks=num_blocks)
        self.channels, self.num_blocks = channels, num_blocks

    def build_layers(self, bins: int) -> None:
        dtype, channels = self.dtype_policy, self.channels
        self.convolutions = [_conv_2d(channels, 1, dtype=dtype)] + [
            _conv_2d(2 * channels, _FRAMES_BY_BINS, padding="same", dilation_rate=rate, dtype=dtype)
            for rate in _DILATIONS * self.num_blocks
        ]
        self.norms = [
            keras.layers.BatchNormalization(synchronized=True, dtype=dtype)
            for _ in self.convolutions
        ]
        for index, (convolution, norm) in enumerate(
            zip(self.convolutions, self.norms, strict=True)
        ):
            convolution.build((None, None, bins, channels if index else 1))
            norm.build((None, None, bins * convolution.filters))
        self.projection = _conv_2d(self.embedding_dim, 1, dtype=dtype)
        self.projection.build((None, None, bins, channels))

    def network(self, features: tf.Tensor, training: bool) -> tf.Tensor:
        batch, frames, _ = keras.ops.shape(features)

        def normalised(index: int, x: tf.Tensor) -> tf.Tensor:
            # Flattened, so that each pair of bin and channel has its own scale and offset.
            filters = self.convolutions[index].filters
            convolved = _convolve(self.convolutions[index], x)
            flat = tf.reshape(convolved, (batch, frames, self.bins * filters))
            flat = self.norms[index](flat, training=training)
            return tf.reshape(flat, (batch, frames, self.bins, filters))

        residual = x = normalised(0, features[..., None])
        for index in range(1, len(self.convolutions)):
            values, gates = tf.split(normalised(index, x), 2, -1)
            x = values * tf.sigmoid(gates)
            if index % len(_DILATIONS) == 0:
                residual = x = residual + x
        return _convolve(self.projection, x)


def _convolve(layer: keras.layers.Conv2D, x: tf.Tensor) -> tf.Tensor:
    return never_batch_of_one(layer, x, reach=layer.kernel_size[0] // 2 * layer.dilation_rate[0])
