"""A whole training run: checks, resuming, and `model.fit`."""

import dataclasses
import logging
import math
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import keras
import tensorflow as tf

from xdc_tf.audio.settings import StftSettings
from xdc_tf.data import DataSettings, Records
from xdc_tf.data.upper_band import UpperBandDataSettings
from xdc_tf.data.voices import VoiceDataSettings
from xdc_tf.models import folder
from xdc_tf.models.base import StoredModel, dtype_policy
from xdc_tf.system import storage
from xdc_tf.system.errors import InputError, XdcError, first_line
from xdc_tf.system.local_files import PathLike
from xdc_tf.training.callbacks import Clock, Keeper, WeightAverage
from xdc_tf.training.checkpoints import latest_checkpoint
from xdc_tf.training.growth import Growth, grow
from xdc_tf.training.optimizers import make_optimizer
from xdc_tf.training.refining import RefinerDataSettings, RefinerTask
from xdc_tf.training.settings import Progress, TrainingSettings
from xdc_tf.training.strategy import (
    agreement,
    is_chief,
    is_lost_worker,
    is_multi_worker,
    require_local_tpu,
    resolve_precision,
)
from xdc_tf.training.summaries import Summaries
from xdc_tf.training.tasks import SeparationTask, Task, VoiceTask
from xdc_tf.training.trainer import Trainer, format_score
from xdc_tf.training.upper_band import UpperBandTask

_log = logging.getLogger(__name__)


def train(
    make_model: Callable[[], keras.Model] | None,
    records: Records | PathLike,
    model_dir: PathLike,
    settings: TrainingSettings | None = None,
    data: DataSettings
    | VoiceDataSettings
    | RefinerDataSettings
    | UpperBandDataSettings
    | None = None,
    strategy: tf.distribute.Strategy | None = None,
    init_from: PathLike | None = None,
    callbacks: Sequence[keras.callbacks.Callback] = (),
    notes: Mapping[str, str] | None = None,
    growth: Growth | None = None,
) -> Progress:
    """Trains a model, or goes on with the run in `model_dir`, which ends up holding the best one.

    Args:
        make_model: Called in the strategy's scope and precision. None if `init_from` is given.
        data: `VoiceDataSettings` for a voice model, `RefinerDataSettings` for a refiner, and
            `UpperBandDataSettings` for the upper band's network.
        init_from: A model folder whose architecture and weights the run starts from.
        notes: Text files to keep beside the model, by name.
        growth: Parts to add to the model first, if it lacks them.

    Raises:
        TrainingInterrupted: At SIGINT or SIGTERM, once a checkpoint is saved.
    """
    records = records if isinstance(records, Records) else Records(records)
    model_dir, strategy = storage.resolve(model_dir), strategy or tf.distribute.get_strategy()
    task: Task
    is_made_in_python = isinstance(data, VoiceDataSettings | UpperBandDataSettings)
    if is_made_in_python and isinstance(strategy, tf.distribute.TPUStrategy):
        require_local_tpu(strategy.cluster_resolver.master())
    if isinstance(data, VoiceDataSettings):
        task = VoiceTask(records, data)
    elif isinstance(data, UpperBandDataSettings):
        task = UpperBandTask(records, data)
    elif isinstance(data, RefinerDataSettings):
        task = RefinerTask(records, data)
    else:
        task = SeparationTask(records, data or DataSettings())
    settings = _fitted(settings or TrainingSettings(), task, strategy)
    keras.utils.set_random_seed(settings.seed)
    with strategy.scope(), dtype_policy(settings.precision):
        model = _starting_model(make_model, init_from, records, task.stft, settings.precision)
        model = grow(model, growth, records.manifest.stft) if growth else model
        trainer = task.trainer(model, settings.clip_norm)
        trainer.compile(
            make_optimizer(settings),
            settings.jit_compile,
            steps_per_execution=settings.steps_per_execution,
        )
    identity = {
        "model": folder.describe_model(model),
        "records": records.manifest.fingerprint,
        "optimizer": [settings.optimizer, settings.average_steps > 0],
    }
    progress = _resume(trainer, model_dir, identity)
    if sum(agreement(strategy)([progress.step, -progress.step])):
        raise InputError(f"{model_dir}: the workers see different checkpoints; they must share it.")
    if settings.share_done(progress) >= 1 and progress.best_score is not None:
        _log.info("This run is finished. Raise --epochs or --max_minutes to train further.")
        return progress

    chief = is_chief(strategy)
    keeper = Keeper(model_dir, task.stft, identity, progress, chief)
    clock = Clock(settings, progress, keeper.checkpoint)
    finishing = keras.callbacks.LambdaCallback(
        on_test_begin=lambda _: task.before_validation(model)
    )
    own: list[keras.callbacks.Callback] = [clock, WeightAverage(), finishing, keeper]
    try:
        if chief:
            storage.remove_drafts(model_dir)
            for name, text in (notes or {}).items():
                storage.write_bytes(storage.join(model_dir, name), text.encode(errors="replace"))
            example = next(iter(task.validation()[0])) if isinstance(task, SeparationTask) else None
            own.append(Summaries(storage.join(model_dir, "logs"), example, records.manifest.stft))
        validation, validation_steps = _validation_batches(
            task, settings.steps_per_execution, strategy
        )
        if init_from is not None and not progress.step:
            logs = trainer.evaluate(validation, steps=validation_steps, return_dict=True, verbose=0)
            _log.info(
                "Before the first step: validation %s.",
                format_score(trainer.score, logs[trainer.score]),
            )
        with clock.catching_signals():
            trainer.fit(
                _training_batches(task, settings.seed, progress.step, strategy),
                initial_epoch=progress.step // (settings.steps_per_epoch or 1),
                epochs=sys.maxsize,  # The clock ends the run.
                steps_per_epoch=settings.steps_per_epoch,
                validation_data=validation,
                validation_steps=validation_steps,
                callbacks=[*own, *callbacks],
                shuffle=False,
                verbose=0,
            )
    except tf.errors.OpError as error:
        records.verify()
        if isinstance(error, tf.errors.ResourceExhaustedError):
            raise XdcError(f"Out of memory or disk: {first_line(error)}.") from error
        if not (is_multi_worker(strategy) and is_lost_worker(error)):
            raise
        raise XdcError(
            f"Lost a worker at step {progress.step} ({type(error).__name__}). Start all workers "
            "again with the same command to go on from the last checkpoint."
        ) from error
    return progress


def _fitted(
    settings: TrainingSettings,
    task: Task,
    strategy: tf.distribute.Strategy,
) -> TrainingSettings:
    if task.batch_size % strategy.num_replicas_in_sync:
        raise InputError(
            f"--batch_size={task.batch_size} does not split evenly over "
            f"{strategy.num_replicas_in_sync} devices."
        )
    if strategy.num_replicas_in_sync > 1:
        if settings.steps_per_execution > 1:
            warnings.warn("steps_per_execution applies on one device only.", stacklevel=3)
        settings = dataclasses.replace(settings, steps_per_execution=1, jit_compile=False)
    steps = settings.steps_per_epoch or max(1, task.examples_per_epoch // task.batch_size)
    return dataclasses.replace(
        settings,
        steps_per_epoch=steps,
        steps_per_execution=math.gcd(steps, settings.steps_per_execution),
        precision=resolve_precision(settings.precision, strategy),
    )


def _starting_model(
    make_model: Callable[[], keras.Model] | None,
    init_from: PathLike | None,
    records: Records,
    stft: StftSettings,
    precision: str,
) -> StoredModel:
    if init_from is None:
        if make_model is None:
            raise InputError("Give either make_model or init_from.")
        return folder.fitted_to_stft(make_model(), stft)
    start = folder.load_model(init_from, precision)
    if start.stft != stft:
        flags = " ".join(
            f"--{name}={value}" for name, value in dataclasses.asdict(start.stft).items()
        )
        raise InputError(
            f"{records.folder}: these records have {stft}, which does not fit the model in "
            f"--init_from. Prepare them with {flags}."
        )
    return start.model


def _resume(trainer: Trainer, model_dir: str, identity: dict[str, Any]) -> Progress:
    """Restores the last checkpoint or, if there is none, the best model's weights and clock."""
    checkpoint = latest_checkpoint(model_dir)
    has_model = tf.io.gfile.exists(storage.join(model_dir, folder.FILE_NAME))
    best = folder.load_model(model_dir) if has_model else None
    found = [checkpoint.identity] if checkpoint else []
    for other in found + ([best.training.get("identity", {})] if best else []):
        if differing := [key for key in identity if other.get(key) != identity[key]]:
            raise InputError(
                f"{model_dir}: holds another run, which differs in its {differing[0]}. Choose a "
                "new --model_dir; --init_from starts from this one's weights."
            )
    if checkpoint:
        checkpoint.restore(trainer)
        progress, source = checkpoint.progress, checkpoint.path
    elif best:
        trainer.kept_model.set_weights(best.model.get_weights())
        progress = Progress(**best.training["progress"])
        source = f"the best weights in {model_dir}, with a fresh optimizer"
    else:
        return Progress()
    # The model is saved before the checkpoint, so it has the later word on the best score.
    progress.best_score = best.training["progress"]["best_score"] if best else None
    _log.info(
        "Resuming at step %d (%.1f min) from %s.", progress.step, progress.seconds / 60, source
    )
    return progress


def _training_batches(
    task: Task, seed: int, step: int, strategy: tf.distribute.Strategy
) -> tf.distribute.DistributedDataset:
    def for_worker(context: tf.distribute.InputContext) -> tf.data.Dataset:
        size = context.get_per_replica_batch_size(task.batch_size)
        workers, worker = context.num_input_pipelines, context.input_pipeline_id
        return task.batches(seed, step, workers, worker, size)

    return strategy.distribute_datasets_from_function(for_worker)


def _validation_batches(
    task: Task, multiple: int, strategy: tf.distribute.Strategy
) -> tuple[tf.distribute.DistributedDataset, int]:
    """Whole batches only, for static shapes: the last is filled up with examples of no weight."""
    once, count = task.validation()
    steps = multiple * math.ceil(count / task.batch_size / multiple)

    def weighted(index: tf.Tensor, example: dict[str, tf.Tensor]) -> dict[str, tf.Tensor]:
        return {**example, "weight": tf.cast(index % (steps * task.batch_size) < count, tf.float32)}

    def for_worker(context: tf.distribute.InputContext) -> tf.data.Dataset:
        examples = once.repeat().take(steps * task.batch_size).repeat()
        own = examples.enumerate().shard(context.num_input_pipelines, context.input_pipeline_id)
        size = context.get_per_replica_batch_size(task.batch_size)
        return own.map(weighted).batch(size, drop_remainder=True)

    return strategy.distribute_datasets_from_function(for_worker), steps
