"""The recurrent deep clustering baseline."""

from typing import Any

import keras
import tensorflow as tf

from xdc_tf.models.deep_clustering import DeepClustering
from xdc_tf.system.errors import require_positive


@keras.saving.register_keras_serializable("xdc_tf")
class BLSTMDC(DeepClustering):
    """Bidirectional LSTMs, one batch normalisation, and a dense layer to each bin's embedding.

    Args:
        embedding_dim: D.
        units: Cells in each direction of each layer.
        num_layers: BLSTM layers.
        max_speakers: Clusters at test time.

    Shapes: `[batch, frames, bins]` to unit-norm `[batch, frames, bins, D]`.

    Example:
        model = BLSTMDC()
        model.compile("adam", xdc_tf.losses.AffinityLoss())

    Reference: Hershey, Chen, Le Roux and Watanabe, "Deep clustering", ICASSP 2016.
    """

    config_names = (*DeepClustering.config_names, "units", "num_layers")

    def __init__(
        self,
        embedding_dim: int = 20,
        units: int = 600,
        num_layers: int = 3,
        max_speakers: int = 2,
        **kwargs: Any,
    ) -> None:
        super().__init__(embedding_dim, max_speakers, **kwargs)
        require_positive(units=units, num_layers=num_layers)
        self.units, self.num_layers = units, num_layers

    def build_layers(self, bins: int) -> None:
        dtype = self.dtype_policy
        self.recurrent = [
            keras.layers.Bidirectional(
                keras.layers.LSTM(self.units, return_sequences=True, dtype=dtype), dtype=dtype
            )
            for _ in range(self.num_layers)
        ]
        self.norm = keras.layers.BatchNormalization(synchronized=True, dtype=dtype)
        self.projection = keras.layers.Dense(bins * self.embedding_dim, dtype=dtype)
        for index, layer in enumerate([*self.recurrent, self.norm, self.projection]):
            layer.build((None, None, 2 * self.units if index else bins))

    def network(self, features: tf.Tensor, training: bool) -> tf.Tensor:
        batch, frames, _ = keras.ops.shape(features)
        for layer in self.recurrent:
            features = layer(features, training=training)
        flat = self.projection(self.norm(features, training=training))
        return tf.reshape(flat, (batch, frames, self.bins, self.embedding_dim))

    def use_portable_ops(self) -> None:
        for layer in self.recurrent:
            layer.forward_layer.use_cudnn = layer.backward_layer.use_cudnn = False
