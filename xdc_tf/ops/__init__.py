"""TensorFlow arithmetic that the models, the training data and the SavedModel share."""

from xdc_tf.ops.tensors import (
    audible_bins,
    convolve,
    delay,
    never_batch_of_one,
    pad_speakers,
    pairwise_products,
    softplus,
    summing_to_one,
    swap_bins_and_speakers,
)

__all__ = [
    "audible_bins",
    "convolve",
    "delay",
    "never_batch_of_one",
    "pad_speakers",
    "pairwise_products",
    "softplus",
    "summing_to_one",
    "swap_bins_and_speakers",
]
