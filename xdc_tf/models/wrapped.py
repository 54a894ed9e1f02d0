"""Makes a separator of any Keras model from magnitudes to V."""

import re
from collections.abc import Mapping
from typing import Any, Self

import keras
import numpy as np
import tensorflow as tf

from xdc_tf import losses
from xdc_tf.models.base import MAX_SPEAKERS, SeparationModel, dtype_policy
from xdc_tf.models.own_classes import is_keras_own, known_arguments, registered_name
from xdc_tf.ops.tensors import swap_bins_and_speakers
from xdc_tf.system.errors import InputError

_BOLD_MARKS = re.compile(r"\x1b\[\d+m")  # Keras puts them around the cause of an error.
_TRIED_FRAMES = (32, 37)  # A prime shows up a model that pools or strides along time.
# These say how the network was made and trained. Its constructor may not even take them.
_NOT_ARGUMENTS = ("name", "trainable", "dtype")


@keras.saving.register_keras_serializable("xdc_tf")
class WrappedModel(SeparationModel):
    """Shares the weights of `network`, whose output squared is the masks.

    Args:
        network: From `[batch, frames, bins]` to V, `[batch, frames, bins, max_speakers]`.
    """

    def __init__(self, network: keras.Model, max_speakers: int, **kwargs: Any) -> None:
        super().__init__(max_speakers, **kwargs)
        self.network = network

    @classmethod
    def around(cls, network: Any, bins: int) -> Self:
        """Raises `InputError`, with the shapes that are wanted, if it has others."""
        wanted = (
            f"A separator must be a Keras model from magnitudes [batch, frames, {bins}], with any "
            f"number of frames, to V [batch, frames, {bins}, speakers], with 2 to {MAX_SPEAKERS} "
            "speakers."
        )
        if not isinstance(network, keras.Model):
            raise InputError(f"{wanted} Received: {network!r:.80}.")
        for frames in _TRIED_FRAMES:
            given = (1, frames, bins)
            try:
                result = network(tf.ones(given), training=False)
            except (ValueError, TypeError, tf.errors.OpError) as error:
                cause = " ".join(_BOLD_MARKS.sub("", str(error)).split())[:300]
                raise InputError(
                    f"{wanted} This one fails on an input of {given}: {cause}"
                ) from error
            shape = tuple(result.shape) if tf.is_tensor(result) else ()
            if shape[:-1] != given or not 2 <= shape[-1] <= MAX_SPEAKERS:
                found = shape or f"a {type(result).__name__}"
                raise InputError(f"{wanted} For {given} this one gives {found}.")
        return cls(network, shape[-1])

    def build_layers(self, bins: int) -> None:
        self.network(tf.ones((1, _TRIED_FRAMES[0], bins)), training=False)

    def call(self, magnitude: tf.Tensor, training: bool = False) -> tf.Tensor:
        return tf.cast(self.network(magnitude, training=training), tf.float32)

    def analyse(self, magnitude: tf.Tensor) -> tf.Tensor:
        shape = (None, None, self.bins, self.max_speakers)
        return swap_bins_and_speakers(tf.square(tf.ensure_shape(self.call(magnitude), shape)))

    def loss_terms(self, example: Mapping[str, tf.Tensor], training: bool) -> dict[str, tf.Tensor]:
        labels = swap_bins_and_speakers(example["labels"])
        affinity = losses.affinity_loss(labels, self.call(example["magnitude"], training))
        added = [tf.reduce_sum(tf.cast(loss, tf.float32)) for loss in self.network.losses]
        penalties = {"penalties": tf.add_n(added) * tf.ones_like(affinity)} if added else {}
        return {"affinity": affinity, **penalties}

    def own_classes(self) -> dict[str, type]:
        return {registered_name(type(self.network)): type(self.network)}

    def get_config(self) -> dict[str, Any]:
        if is_keras_own(network_class := type(self.network)):
            network = keras.saving.serialize_keras_object(self.network)
        else:
            network = {
                "module": network_class.__module__,
                "class_name": network_class.__name__,
                "registered_name": registered_name(network_class),
                "config": keras.saving.serialize_keras_object(self._network_arguments()),
            }
        return super().get_config() | {"network": network}

    @classmethod
    def from_config(cls, config: dict[str, Any], custom_objects: Any = None) -> Self:
        network = keras.saving.deserialize_keras_object(config["network"], custom_objects)
        known_arguments[network] = config["network"]["config"]
        return cls(**config | {"network": network})

    def _network_arguments(self) -> dict[str, Any]:
        network = self.network
        if not is_keras_own(network.get_config):
            return {k: v for k, v in network.get_config().items() if k not in _NOT_ARGUMENTS}
        # Keras' automatic `get_config` of a model gives its defaults, whatever it was made with.
        if network not in known_arguments and not self._has_default_arguments():
            raise InputError(
                f"{type(network).__name__} needs a get_config method that returns its "
                "constructor's arguments. Without one it could not be loaded as it is."
            )
        return known_arguments.setdefault(network, {})

    def _has_default_arguments(self) -> bool:
        magnitude = tf.random.stateless_uniform((1, _TRIED_FRAMES[0], self.bins), (0, 0))
        try:
            with dtype_policy(self.network.dtype_policy):
                twin = type(self.network)()
                twin(magnitude)
            twin.set_weights(self.network.get_weights())
            return np.allclose(twin(magnitude), self.network(magnitude), atol=1e-5)
        except (TypeError, ValueError):
            return False
