"""The paper's X-DC encoder."""

from typing import Any

import keras
import tensorflow as tf

from xdc_tf.ops.tensors import convolve, softplus
from xdc_tf.system.errors import require_positive


class _Conv1D(keras.layers.Conv1D):
    """Computed as a matrix product: on a CPU, `conv1d` is very slow for a batch of one."""

    def call(self, inputs: tf.Tensor) -> tf.Tensor:
        # Not `convolution_op`, which Keras' Conv1D never calls.
        kernel = tf.convert_to_tensor(self.kernel)
        return convolve(inputs, kernel, lookahead=self.kernel_size[0] // 2) + self.bias


@keras.saving.register_keras_serializable("xdc_tf")
class ConvEncoder(keras.layers.Layer):
    """Five-frame convolutions with batch normalisation: ReLU between them, softplus at the end.

    Args:
        outputs: Speakers times templates.
        channels: The width of the inner layers, C.
        num_layers: L.
        output_scale: Multiplies the result.

    Shapes: `[batch, frames, bins]` to non-negative `[batch, frames, outputs]`.
    """

    def __init__(
        self,
        outputs: int,
        channels: int = 241,
        num_layers: int = 5,
        output_scale: float = 1.0,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require_positive(outputs=outputs, channels=channels, num_layers=num_layers)
        self.outputs, self.channels, self.num_layers = outputs, channels, num_layers
        self.output_scale = output_scale
        self.convolutions = [
            _Conv1D(width, 5, padding="same", data_format="channels_last", dtype=self.dtype_policy)
            for width in [channels] * (num_layers - 1) + [outputs]
        ]
        self.norms = [
            keras.layers.BatchNormalization(synchronized=True, dtype=self.dtype_policy)
            for _ in range(num_layers)
        ]

    def build(self, input_shape: tuple[int | None, ...]) -> None:
        for convolution, norm in zip(self.convolutions, self.norms, strict=True):
            convolution.build(input_shape)
            input_shape = (*input_shape[:-1], convolution.filters)
            norm.build(input_shape)

    def call(self, x: tf.Tensor, training: bool = False) -> tf.Tensor:
        for index, (convolution, norm) in enumerate(
            zip(self.convolutions, self.norms, strict=True)
        ):
            x = norm(convolution(tf.nn.relu(x) if index else x), training=training)
        return softplus(x) * self.output_scale

    def compute_output_shape(self, input_shape: tuple[int | None, ...]) -> tuple[int | None, ...]:
        return (*input_shape[:-1], self.outputs)

    def get_config(self) -> dict[str, Any]:
        return {
            **super().get_config(),
            "outputs": self.outputs,
            "channels": self.channels,
            "num_layers": self.num_layers,
            "output_scale": self.output_scale,
        }
