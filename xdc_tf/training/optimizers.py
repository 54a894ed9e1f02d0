"""The optimizer of a run, the same on every version of Keras that is allowed."""

import inspect
import math
from collections.abc import Sequence
from typing import Any

import keras
import tensorflow as tf

from xdc_tf.training.settings import TrainingSettings

_ADAM_BETA_2 = 0.99
_UPDATE_RMS = 0.2  # That of Adam's usual update, so that one learning rate serves both.


def make_optimizer(settings: TrainingSettings) -> keras.Optimizer:
    shared: dict[str, Any] = {"learning_rate": settings.learning_rate}
    if settings.average_steps:
        shared.update(use_ema=True, ema_momentum=1 - 1 / settings.average_steps)
    if settings.optimizer == "adam":
        return keras.optimizers.Adam(weight_decay=settings.weight_decay or None, **shared)
    shared.update(weight_decay=settings.weight_decay, adam_beta_2=_ADAM_BETA_2)
    if "adam_weight_decay" in inspect.signature(keras.optimizers.Muon).parameters:
        return keras.optimizers.Muon(adam_weight_decay=0.0, **shared)
    return _MendedMuon(ns_steps=5, **shared)


class _MendedMuon(keras.optimizers.Muon):
    """Keras 3.12's Muon with the update rule and the state of later versions.

    Its own scales the updates differently, decays every weight, and fails under TensorFlow.
    """

    def build(self, variables: Sequence[keras.Variable]) -> None:
        if self.built:
            return
        takes_adam = [len(v.shape) != 2 or "embedding" in v.path.lower() for v in variables]
        self.exclude_from_weight_decay(
            [v for v, adam in zip(variables, takes_adam, strict=True) if adam]
        )
        keras.optimizers.Optimizer.build(self, variables)
        self._moments = [
            [
                self.add_variable_from_reference(v, name)
                for name in ("momentum", "velocity")[: 1 + adam]
            ]
            for v, adam in zip(variables, takes_adam, strict=True)
        ]

    def update_step(self, gradient: tf.Tensor, variable: Any, learning_rate: tf.Tensor) -> None:
        momentum, *adam_only = self._moments[self._get_variable_index(variable)]
        if adam_only:
            (velocity,), step = adam_only, tf.cast(self.iterations + 1, tf.float32)
            self.assign_add(momentum, (gradient - momentum) * (1 - self.adam_beta_1))
            self.assign_add(velocity, (tf.square(gradient) - velocity) * (1 - self.adam_beta_2))
            unbiased = tf.sqrt(1 - self.adam_beta_2**step) / (1 - self.adam_beta_1**step)
            update = unbiased * momentum / (tf.sqrt(velocity) + self.epsilon)
        else:
            self.assign(momentum, self.momentum * momentum + gradient)
            update = self.zeropower_via_newtonschulz5(
                gradient + self.momentum * momentum, self.ns_steps
            )
            update *= _UPDATE_RMS * math.sqrt(max(variable.shape))
        self.assign_sub(variable, learning_rate * update)
