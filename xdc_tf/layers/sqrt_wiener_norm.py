"""The mask layer."""

from typing import Any

import keras
import tensorflow as tf


@keras.saving.register_keras_serializable("xdc_tf")
class SqrtWienerNorm(keras.layers.Layer):
    """Square-root Wiener masks, the paper's equation 5: `v = h / (sqrt(sum_i h_i^2) + epsilon)`.

    Multiply a mixture's STFT by `v ** 2` to separate it.

    Args:
        epsilon: Keeps the quotient finite where every speaker is silent.
        axis: The speakers' axis.

    Shapes: `[..., speakers]` to the same.

    Example:
        masks = SqrtWienerNorm()(spectrograms) ** 2

    Reference: Watanabe and Kameoka, "X-DC", arXiv:2009.08661, section 3.
    """

    def __init__(self, epsilon: float = 1e-5, axis: int = -1, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        if epsilon <= 0:
            raise ValueError(f"epsilon must be above zero. Received: {epsilon}.")
        self.epsilon, self.axis = epsilon, axis

    def call(self, spectrograms: tf.Tensor) -> tf.Tensor:
        # Squares of quiet bins underflow in half precision.
        wide = tf.cast(spectrograms, self.variable_dtype)
        # The root has no finite slope at zero.
        norm = tf.sqrt(tf.reduce_sum(tf.square(wide), self.axis, keepdims=True) + 1e-24)
        return tf.cast(wide * (1 / (norm + self.epsilon)), spectrograms.dtype)

    def compute_output_shape(self, input_shape: tuple[int | None, ...]) -> tuple[int | None, ...]:
        return input_shape

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "epsilon": self.epsilon, "axis": self.axis}
