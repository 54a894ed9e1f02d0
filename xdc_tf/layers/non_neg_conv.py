"""The template layer."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf

from xdc_tf.ops.tensors import convolve
from xdc_tf.system.errors import require_positive


@keras.saving.register_keras_serializable("xdc_tf")
class NonNegConv1D(keras.layers.Layer):
    """A causal convolution with a non-negative kernel and no bias.

    It computes the paper's equation 7, `y[n, f] = sum_j sum_m w[j, f, m] h[n - m, j]`. The kernel
    is laid out as that of `keras.layers.Conv1D`, `[kernel_size, inputs, filters]` with the latest
    frame last; `templates` gives it in the paper's order.

    Args:
        filters: Output channels: the frequency bins F.
        kernel_size: Frames in a template, M.
        kernel_initializer: Its absolute value is taken.
        kernel_constraint: Applied after each update, so a weight that reaches zero can come back.

    Shapes: `[batch, frames, templates]` to `[batch, frames, filters]`.

    Example:
        spectrogram = NonNegConv1D(filters=128, kernel_size=15)(activations)

    Reference: Watanabe and Kameoka, "X-DC", arXiv:2009.08661, section 3.
    """

    def __init__(
        self,
        filters: int,
        kernel_size: int,
        kernel_initializer: Any = "glorot_uniform",
        kernel_constraint: Any = "non_neg",
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require_positive(filters=filters, kernel_size=kernel_size)
        self.filters, self.kernel_size = filters, kernel_size
        self.kernel_initializer = keras.initializers.get(kernel_initializer)
        self.kernel_constraint = keras.constraints.get(kernel_constraint or "non_neg")
        self.input_spec = keras.InputSpec(ndim=3)

    def build(self, input_shape: tuple[int | None, ...]) -> None:
        def initial(shape: tuple[int, ...], dtype: str | None = None) -> tf.Tensor:
            return self.kernel_constraint(tf.abs(self.kernel_initializer(shape, dtype)))

        shape = (self.kernel_size, input_shape[-1], self.filters)
        self.kernel = self.add_weight(
            shape, initial, constraint=self.kernel_constraint, name="kernel"
        )
        self.input_spec = keras.InputSpec(ndim=3, axes={-1: input_shape[-1]})

    @property
    def templates(self) -> np.ndarray:
        """W as `[templates, filters, kernel_size]`, the first frame first."""
        return np.ascontiguousarray(self.kernel.numpy()[::-1].transpose(1, 2, 0))

    def call(self, activations: tf.Tensor) -> tf.Tensor:
        return convolve(activations, tf.convert_to_tensor(self.kernel))

    def compute_output_shape(self, input_shape: tuple[int | None, ...]) -> tuple[int | None, ...]:
        return (*input_shape[:-1], self.filters)

    def get_config(self) -> dict[str, Any]:
        return {
            **super().get_config(),
            "filters": self.filters,
            "kernel_size": self.kernel_size,
            "kernel_initializer": keras.initializers.serialize(self.kernel_initializer),
            "kernel_constraint": keras.constraints.serialize(self.kernel_constraint),
        }


@keras.saving.register_keras_serializable("xdc_tf")
class UnitTemplates(keras.constraints.Constraint):
    """Keeps each template non-negative with a root mean square of one, so none can fade away."""

    def __call__(self, kernel: tf.Tensor) -> tf.Tensor:
        kernel = tf.nn.relu(kernel)
        return kernel * tf.math.rsqrt(tf.reduce_mean(kernel**2, [0, 2], keepdims=True) + 1e-12)
