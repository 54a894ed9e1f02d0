"""The losses. Functions give one value for each example; the classes are for `model.compile`.

Tensors are `[batch, frames, bins, speakers]` unless a docstring says otherwise.
"""

import math
from collections.abc import Mapping
from typing import Any

import keras
import tensorflow as tf

from xdc_tf.ops.permutations import permutation_totals
from xdc_tf.ops.tensors import pad_speakers, pairwise_products, swap_bins_and_speakers

__all__ = ["AffinityLoss", "PermutationInvariantSNRLoss", "reconstruction_loss", "snr_targets"]

# Errors 27 dB below the mixture stop counting, so that easy examples do not steer the training.
_ERROR_FLOOR = 2e-3


def affinity_loss(labels: tf.Tensor, embeddings: tf.Tensor, axis: int = -1) -> tf.Tensor:
    """The clustering loss `|V V' - Y Y'|^2` on non-silent bins, over their count squared.

    This is the paper's equation 4. It takes the low-rank form `|V'V|^2 - 2 |V'Y|^2 + |Y'Y|^2`, and
    never makes a K x K matrix.

    Args:
        labels: Y: one-hot for the loudest speaker, and all zero in a silent bin.
        embeddings: V, `[batch, frames, bins, size]`.
        axis: Where the speakers and the embedding are, if not last.
    """
    batch = keras.ops.shape(labels)[0]

    def as_rows(x: tf.Tensor) -> tf.Tensor:
        return tf.reshape(keras.ops.moveaxis(x, axis, 1), (batch, x.shape[axis], -1))

    def squared_norm(rows: tf.Tensor, columns: tf.Tensor) -> tf.Tensor:
        return tf.reduce_sum(tf.square(pairwise_products(rows, columns) / count), [1, 2])

    y = as_rows(tf.cast(labels, tf.float32))
    audible = tf.reduce_sum(y, 1, keepdims=True)
    v = as_rows(tf.cast(embeddings, tf.float32)) * audible
    count = tf.maximum(tf.reduce_sum(audible, 2, keepdims=True), 1)
    return squared_norm(v, v) - 2 * squared_norm(v, y) + squared_norm(y, y)


def reconstruction_loss(
    magnitude: tf.Tensor, spectrograms: tf.Tensor, weight: float = 1.0, axis: int = -1
) -> tf.Tensor:
    """The paper's equation 6, `weight / (4 K) * |X - sum_i H~_i|^2`; speakers are on `axis`."""
    total = tf.reduce_sum(tf.cast(spectrograms, tf.float32), axis)
    return weight / 4 * tf.reduce_mean(tf.square(tf.cast(magnitude, tf.float32) - total), [1, 2])


def frame_errors(example: Mapping[str, tf.Tensor], masks: tf.Tensor) -> tf.Tensor:
    """The squared error of the masked mixture against the complex sources, in every pairing.

    Args:
        example: A batch from `xdc_tf.data`.
        masks: `[batch, frames, speakers, bins]`. Spare ones are held to silence.

    Returns:
        `[batch, frames, pairings]`, in the order of `permutation_matrices` (sources by masks).
    """
    in_phase = example["in_phase"]
    speakers = max(in_phase.shape[2], masks.shape[2])
    estimates = pad_speakers(masks * example["magnitude"][:, :, None], speakers)
    agreement = permutation_totals(pairwise_products(pad_speakers(in_phase, speakers), estimates))
    energy = tf.reduce_sum(tf.square(estimates), [2, 3])
    energy += tf.reduce_sum(example["source_power"], [2, 3])
    return energy[..., None] - 2 * agreement


def error_decibels(example: Mapping[str, tf.Tensor], error: tf.Tensor) -> tf.Tensor:
    """`error` `[batch]` relative to the mixture's energy: the negative of an SNR."""
    energy = tf.reduce_sum(tf.square(example["magnitude"]), [1, 2]) + 1e-9
    return 10 / math.log(10) * tf.math.log(tf.nn.relu(error) / energy + _ERROR_FLOOR)


def snr_loss(example: Mapping[str, tf.Tensor], masks: tf.Tensor) -> tf.Tensor:
    """The negative SNR in dB of all sources together, under the best pairing for the example.

    One ratio for all sources stays finite when some are silent. Arguments as for `frame_errors`.
    """
    return error_decibels(
        example, tf.reduce_min(tf.reduce_sum(frame_errors(example, masks), 1), -1)
    )


def snr_targets(example: Mapping[str, tf.Tensor]) -> tf.Tensor:
    """What `PermutationInvariantSNRLoss` takes as `y_true`."""
    parts = [example["magnitude"][:, :, None], example["in_phase"], example["source_power"]]
    return swap_bins_and_speakers(tf.concat(parts, 2))


@keras.saving.register_keras_serializable("xdc_tf")
class AffinityLoss(keras.losses.Loss):
    """`affinity_loss` for `model.compile`: `y_true` holds the labels, `y_pred` the embeddings."""

    def __init__(self, name: str = "affinity", **kwargs: Any) -> None:
        super().__init__(name=name, **kwargs)

    def call(self, y_true: tf.Tensor, y_pred: tf.Tensor) -> tf.Tensor:
        return affinity_loss(y_true, y_pred)


@keras.saving.register_keras_serializable("xdc_tf")
class PermutationInvariantSNRLoss(keras.losses.Loss):
    """`snr_loss` for `model.compile`: `y_true` from `snr_targets`, `y_pred` an X-DC's output V."""

    def __init__(self, name: str = "snr", **kwargs: Any) -> None:
        super().__init__(name=name, **kwargs)

    def call(self, y_true: tf.Tensor, y_pred: tf.Tensor) -> tf.Tensor:
        in_phase, source_power = tf.split(swap_bins_and_speakers(y_true[..., 1:]), 2, 2)
        example = {"magnitude": y_true[..., 0], "in_phase": in_phase, "source_power": source_power}
        return snr_loss(example, swap_bins_and_speakers(tf.square(y_pred)))
