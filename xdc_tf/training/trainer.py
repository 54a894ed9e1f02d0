"""One training step for every model and every distribution strategy."""

from collections.abc import Mapping
from typing import Any

import keras
import tensorflow as tf

from xdc_tf import losses
from xdc_tf.models import SeparationModel
from xdc_tf.ops.tensors import saving_products, summing_to_one
from xdc_tf.training.strategy import is_multi_worker

Example = Mapping[str, tf.Tensor]

_SCORE_TEXTS = {
    "snri": "SNRi {:.2f} dB",
    "recognised": "voices recognised {:.2f}%",
    "gain": "gain {:.2f} dB",
    "upper_snr": "upper band's SNR {:.2f} dB",
}


def format_score(name: str, value: float) -> str:
    """A trainer's `score`, as people read it."""
    return _SCORE_TEXTS[name].format(value)


class Trainer(keras.Model):
    """Fits a built model's `loss_terms` on batches from `xdc_tf.data`.

    Beyond a stock `fit`, it logs each term, scores validation by the SNR improvement of the masks,
    works with several workers, and clips the gradient of the whole batch, where Keras'
    `global_clipnorm` would clip each replica's. Make it in the strategy's scope.

    Args:
        example_spec: The `element_spec` of the batches.
    """

    #: The validation metric that chooses the best model; higher is better.
    score = "snri"

    def __init__(
        self,
        model: SeparationModel,
        example_spec: Mapping[str, tf.TensorSpec],
        clip_norm: float | None = None,
    ) -> None:
        super().__init__(autocast=False, dtype=model.dtype_policy)
        self.model, self.clip_norm = model, clip_norm
        terms = tf.function(lambda example: model.loss_terms(example, False), autograph=False)
        names = terms.get_concrete_function(dict(example_spec)).structured_outputs
        self.means = {name: keras.metrics.Mean(name) for name in ("loss", *names, self.score)}
        self.built = True

    @property
    def metrics(self) -> list[keras.Metric]:
        return list(self.means.values())

    @property
    def kept_model(self) -> keras.Model:
        """What the model folder gets."""
        return self.model

    def compile(self, optimizer: keras.Optimizer, jit_compile: bool = False, **kwargs: Any) -> None:
        if self.distribute_strategy.num_replicas_in_sync > 1:
            # XLA cannot compile the sums across devices into the step, and a TPU compiles it
            # anyway. Keras 3.16 fails on several steps in one call there.
            jit_compile, kwargs["steps_per_execution"] = False, 1
        super().compile(optimizer, jit_compile=jit_compile, **kwargs)
        self.optimizer.build(self.model.trainable_variables)
        # An update is many small passes over each weight, which XLA fuses into one.
        fuses = not tf.distribute.has_strategy()
        self._update = tf.function(self._apply, jit_compile=True) if fuses else self._apply

    def train_step(self, example: Example) -> dict[str, tf.Tensor]:
        replicas = self.distribute_strategy.num_replicas_in_sync
        only_cpus = all(device.device_type == "CPU" for device in tf.config.list_logical_devices())
        with tf.GradientTape() as tape, saving_products(bool(self.jit_compile) and only_cpus):
            terms = self.model.loss_terms(example, training=True)
            terms["loss"] = tf.add_n(list(terms.values()))
            loss = self.optimizer.scale_loss(tf.reduce_mean(terms["loss"]) / replicas)
        variables = [variable.value for variable in self.model.trainable_variables]
        self._update(tape.gradient(loss, variables, unconnected_gradients="zero"))
        return self._logs(terms)

    def test_step(self, example: Example) -> dict[str, tf.Tensor]:
        """`example["weight"]`, if present, is zero for examples that only fill up a batch."""
        return self._logs(self.validation_terms(example), example.get("weight"))

    def validation_terms(self, example: Example) -> dict[str, tf.Tensor]:
        terms = self.model.loss_terms(example, training=False)
        terms["loss"] = tf.add_n(list(terms.values()))
        masks = summing_to_one(self.model.masks_from(self.model.analyse(example["magnitude"])), 2)
        untouched = losses.snr_loss(example, tf.ones_like(masks))
        terms[self.score] = untouched - losses.snr_loss(example, masks)
        return terms

    def _apply(self, gradients: list[tf.Tensor]) -> None:
        # Loss scaling looks for an overflow on the first replica only, so it must see the sum.
        if self.clip_norm or isinstance(self.optimizer, keras.optimizers.LossScaleOptimizer):
            context = tf.distribute.get_replica_context()
            total = context.all_reduce("SUM", gradients)
            if self.clip_norm:
                total, _ = tf.clip_by_global_norm(total, self.optimizer.scale_loss(self.clip_norm))
            # The optimizer sums over the replicas again.
            gradients = [gradient / context.num_replicas_in_sync for gradient in total]
        self.optimizer.apply(gradients, self.model.trainable_variables)

    def _logs(self, terms: Example, weights: tf.Tensor | None = None) -> dict[str, tf.Tensor]:
        for name, values in terms.items():
            self.means[name].update_state(values, weights)
        # With several workers Keras reduces each log along an axis, which a scalar does not have.
        shape = [1] if is_multi_worker(self.distribute_strategy) else []
        return {name: tf.reshape(self.means[name].result(), shape) for name in terms}

    def _maybe_symbolic_build(self, *args: Any, **kwargs: Any) -> None:
        """All is built already, and Keras' own attempt fails with several workers."""
