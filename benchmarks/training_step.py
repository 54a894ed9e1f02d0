"""Times a training step against this machine's matmul rate, and the wait for input.

python -m benchmarks.training_step RECORDS_DIR [FLAGFILE...]
"""

import argparse
import time
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from benchmarks.brief_training import train_briefly
from xdc_tf import data, losses, models, training

WARM_UP = 5


def matmul_rates() -> np.ndarray:
    """Operations a second in each of 60 float32 products of size 2048, by TensorFlow."""
    matrix, ends = tf.random.normal((2048, 2048)), []
    for _ in range(WARM_UP + 61):
        tf.matmul(matrix, matrix)
        ends.append(time.perf_counter())
    return 2 * 2048**3 / np.diff(ends[WARM_UP:])


def step_operations(model: models.XDC, frames: int) -> int:
    """Forward, weight gradients and input gradients; the first layer needs none of the last."""
    kernels = [int(np.prod(layer.kernel.shape)) for layer in model.encoder.convolutions]
    templates = model.max_speakers * model.templates.size
    return 2 * frames * (3 * (sum(kernels) + templates) - kernels[0])


class Stopwatch(keras.callbacks.Callback):
    """The time from step to step, with everything that `fit` does in between."""

    def on_train_begin(self, logs: Any = None) -> None:
        self.ends: list[tuple[int, float]] = []

    def on_train_batch_end(self, batch: int, logs: Any = None) -> None:
        self.ends.append((batch, time.perf_counter()))

    @property
    def step_seconds(self) -> float:
        (first, started), (last, ended) = self.ends[WARM_UP], self.ends[-1]
        return (ended - started) / (last - first)


def input_wait(trainer: training.Trainer, batches: tf.data.Dataset, steps: int) -> float:
    """The share of the time that passes inside `next`."""
    step, iterator, waited = (
        tf.function(trainer.train_step, jit_compile=trainer.jit_compile),
        iter(batches),
        0.0,
    )
    for _ in range(WARM_UP):
        step(next(iterator))
    started = time.perf_counter()
    for _ in range(steps):
        asked = time.perf_counter()
        batch = next(iterator)
        waited += time.perf_counter() - asked
        float(step(batch)["loss"])
    return waited / (time.perf_counter() - started)


def measure(records: str, flagfile: str, steps: int) -> None:
    stopwatch = Stopwatch()
    settings = train_briefly(records, flagfile, steps, stopwatch)
    model, seconds = stopwatch.model.model, stopwatch.step_seconds
    batches = data.training_batches(records, settings)
    wait = input_wait(stopwatch.model, batches, steps)
    print(f"{flagfile}: {1000 * seconds:.1f} ms a step, {wait:.1%} waiting for input")
    if type(model) is models.XDC:
        frames = int(np.prod(batches.element_spec["magnitude"].shape[:2]))
        operations, rates = step_operations(model, frames), matmul_rates()
        for name, rate in (("sustained", 1 / np.mean(1 / rates)), ("best", rates.max())):
            print(
                f"  {operations / 1e9:.2f} GFLOP at the {name} matmul rate, {rate / 1e9:.0f} "
                f"GFLOP/s: the step takes {seconds * rate / operations:.2f} times that"
            )
        model.compile(keras.optimizers.Adam(), losses.AffinityLoss())
        pairs = batches.map(data.inputs_and_labels)
        model.fit(pairs, steps_per_epoch=steps, callbacks=[stopwatch], shuffle=False, verbose=0)
        print(f"  with a stock compile and fit: {1000 * stopwatch.step_seconds:.1f} ms")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records")
    parser.add_argument("flagfiles", nargs="*", default=["configs/paper/xdc_2spk.cfg"])
    parser.add_argument("--steps", type=int, default=300)
    arguments = parser.parse_args()
    for name in arguments.flagfiles:
        measure(arguments.records, name, arguments.steps)
