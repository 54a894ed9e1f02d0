"""The callbacks that steer a run: its clock and rate, and what it keeps."""

import contextlib
import dataclasses
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import keras
import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.models import save_model
from xdc_tf.system.errors import XdcError
from xdc_tf.system.signals import ending_signals
from xdc_tf.training.checkpoints import save_checkpoint
from xdc_tf.training.settings import Progress, TrainingSettings
from xdc_tf.training.strategy import agreement
from xdc_tf.training.trainer import Trainer

Logs = dict[str, float]


class TrainingInterrupted(XdcError):
    """A signal stopped the run, after a checkpoint was saved."""

    def __init__(self, signal_number: int, step: int) -> None:
        super().__init__(f"Stopped at step {step} and saved. The same command goes on from there.")
        self.exit_status = 128 + signal_number


class Keeper(keras.callbacks.Callback):
    """After each validation, saves the model if it is the best so far, and then a checkpoint."""

    def __init__(
        self,
        model_dir: str,
        stft: StftSettings,
        identity: dict[str, Any],
        progress: Progress,
        writes: bool,
    ) -> None:
        super().__init__()
        self._model_dir, self._stft, self._identity = model_dir, stft, identity
        self._progress, self._writes = progress, writes

    def on_epoch_end(self, epoch: int, logs: Logs) -> None:
        score, progress = logs[f"val_{self.model.score}"], self._progress
        self._require_finite(score)
        if progress.best_score is None or score > progress.best_score:
            progress.best_score = score
            if self._writes:
                training = {"identity": self._identity, "progress": dataclasses.asdict(progress)}
                with averaged_weights(self.model):
                    save_model(self.model.kept_model, self._model_dir, self._stft, training)
        self.checkpoint()

    def on_train_batch_end(self, batch: int, logs: Logs) -> None:
        if not math.isfinite(logs["loss"]):
            raise self._diverged()

    def checkpoint(self) -> None:
        self._require_finite(0.0)
        if self._writes:
            save_checkpoint(self._model_dir, self.model, self._identity, self._progress)

    def _require_finite(self, score: float) -> None:
        variables = [*self.model.model.weights, *self.model.optimizer.variables]
        if not (math.isfinite(score) and all(np.isfinite(v.numpy()).all() for v in variables)):
            raise self._diverged()

    def _diverged(self) -> XdcError:
        return XdcError(
            f"{self._model_dir}: the loss is not finite at step {self._progress.step}; the last "
            "good checkpoint is kept. Run again with a lower --learning_rate or with --clip_norm."
        )


class Clock(keras.callbacks.Callback):
    """Counts steps and time, sets the rate by them, and stops at the end or at a signal.

    Workers agree on the time and on signals after every step, so they all stop at the same one.
    It adds `share_done` and `learning_rate` to the logs.
    """

    def __init__(
        self, settings: TrainingSettings, progress: Progress, checkpoint: Callable[[], None]
    ) -> None:
        super().__init__()
        self._settings, self._progress, self._checkpoint = settings, progress, checkpoint
        self._signal = 0

    @contextlib.contextmanager
    def catching_signals(self) -> Iterator[None]:
        """The first signal to stop waits for a checkpoint; a second acts at once."""

        def note(number: int, _: object) -> None:
            self._signal = number
            signal.signal(number, previous[signal.Signals(number)] or signal.SIG_DFL)

        is_main = threading.current_thread() is threading.main_thread()
        numbers = (signal.SIGINT, *ending_signals()) if is_main else ()
        previous = {number: signal.signal(number, note) for number in numbers}
        try:
            yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler or signal.SIG_DFL)

    def on_train_begin(self, logs: Logs | None = None) -> None:
        self._agree = agreement(self.model.distribute_strategy)
        self._started = time.monotonic() - self._progress.seconds
        own_steps = int(self.model.optimizer.iterations.numpy())
        self._steps_before_optimizer = self._progress.step - own_steps
        self._rate = math.nan

    def on_train_batch_begin(self, batch: int, logs: Logs | None = None) -> None:
        own_steps = self._progress.step - self._steps_before_optimizer
        rate = self._settings.rate_at(self._progress, own_steps)
        if rate != self._rate:
            self.model.optimizer.learning_rate = self._rate = rate

    def on_train_batch_end(self, batch: int, logs: Logs) -> None:
        progress = self._progress
        progress.step += self._settings.steps_per_execution
        progress.seconds, number = self._agree([time.monotonic() - self._started, self._signal])
        if number:
            self._checkpoint()
            self._agree([0, 0])  # No worker may leave while the chief is saving.
            raise TrainingInterrupted(int(number), progress.step)
        logs["share_done"] = self._settings.share_done(progress)
        self.model.stop_training |= logs["share_done"] >= 1

    def on_epoch_end(self, epoch: int, logs: Logs) -> None:
        logs.pop(self.model.score, None)
        logs.update(
            learning_rate=self._rate, step=self._progress.step, minutes=self._progress.seconds / 60
        )


class WeightAverage(keras.callbacks.Callback):
    """Validates with the optimizer's moving average of the weights."""

    def on_test_begin(self, logs: Logs | None = None) -> None:
        self._stack = contextlib.ExitStack()
        self._stack.enter_context(averaged_weights(self.model))

    def on_test_end(self, logs: Logs | None = None) -> None:
        self._stack.close()


@contextlib.contextmanager
def averaged_weights(trainer: Trainer) -> Iterator[None]:
    """Inside, the model holds the moving average of its weights, if the optimizer keeps one."""
    optimizer: Any = getattr(trainer.optimizer, "inner_optimizer", trainer.optimizer)
    variables = trainer.model.trainable_variables if optimizer.use_ema else []
    current = [variable.numpy() for variable in variables]
    optimizer.finalize_variable_values(variables)
    try:
        yield
    finally:
        for variable, value in zip(variables, current, strict=True):
            variable.assign(value)
