"""`xdc train`."""

import dataclasses
import inspect
import sys
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from tqdm import tqdm

from xdc_tf.cli.program import Flags
from xdc_tf.cli.training_flags import LOSS_WEIGHTS, MODEL_SIZES, SAVED_GROUPS
from xdc_tf.system import registration, runtime
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike

if TYPE_CHECKING:
    from xdc_tf.data import Augmentation, DataSettings
    from xdc_tf.data.upper_band import UpperBandDataSettings
    from xdc_tf.data.voices import VoiceAugmentation, VoiceDataSettings
    from xdc_tf.models import SeparationModel
    from xdc_tf.training import RefinerDataSettings, TrainingSettings

_VOICE, _REFINER, _UPPER_BAND = "voice", "refiner", "upper_band"
_OTHER_SCORES = {_VOICE: "recognised", _REFINER: "gain", _UPPER_BAND: "upper_snr"}

Settings = TypeVar("Settings", "Augmentation", "VoiceAugmentation")


def run(program: Flags, _: list[str]) -> None:
    program.require("records_dir", "model_dir")
    runtime.import_tensorflow_quietly()
    runtime.keep_freed_memory()
    from xdc_tf import training
    from xdc_tf.data import Records
    from xdc_tf.networks.model_files import BUNDLED
    from xdc_tf.training.strategy import require_local_tpu
    from xdc_tf.training.trainer import format_score

    if program.architecture in (_VOICE, _UPPER_BAND):
        require_local_tpu(program.tpu)
    settings, data = training_settings(program), data_settings(program)
    strategy = training.make_strategy(program.strategy, program.tpu)
    records = Records(program.records_dir)
    facts = {
        "num_dictionaries": len(records.manifest.speakers),
        "sample_rate": records.manifest.stft.sample_rate,
    }
    start = program.init_from
    if start == "bundled":
        start = BUNDLED / program.architecture if program.architecture in _OTHER_SCORES else BUNDLED
    if start:
        registration.import_if_own(program.architecture)
        _warn_of_unused_model_flags(program, start)
    score = _OTHER_SCORES.get(program.architecture, "snri")
    layout = "{l_bar}{bar}| {elapsed}<{remaining}{postfix}"
    pause = 0.5 if sys.stderr.isatty() else 60
    with tqdm(total=1, desc="Training", bar_format=layout, mininterval=pause, delay=1e-3) as bar:
        progress = training.train(
            None if start else model_maker(program, facts),
            records,
            program.model_dir,
            settings,
            data,
            strategy,
            start,
            [_reporter(bar, score), _memory_keeper()],
            {"flags.cfg": program.as_flagfile(*SAVED_GROUPS)},
            training.Growth(tuple(program.grow), program.voice_model) if program.grow else None,
        )
    best = format_score(score, progress.best_score or 0)
    print(
        f"{program.model_dir} holds the best model of {progress.step} steps "
        f"({progress.seconds / 60:.1f} min): validation {best}."
    )


def model_maker(program: Flags, facts: dict[str, int]) -> Callable[[], "SeparationModel"]:
    """`facts` about the records go to the constructors that ask for them."""
    model_class = registration.model_class(program.architecture)
    accepted = inspect.signature(model_class.__init__).parameters
    values = {name: getattr(program, name) for name in MODEL_SIZES | LOSS_WEIGHTS}
    given = {name: value for name, value in values.items() if value is not None}
    if unknown := [name for name in given if name not in accepted]:
        raise InputError(f"--{unknown[0]} does not apply to --architecture={program.architecture}.")
    given |= {name: value for name, value in facts.items() if name in accepted}

    def make_model() -> "SeparationModel":
        from xdc_tf.models.own_classes import known_arguments

        model = model_class(**given)
        known_arguments[model] = given
        return model

    return make_model


def training_settings(program: Flags) -> "TrainingSettings":
    from xdc_tf.training import TrainingSettings

    names = [field.name for field in dataclasses.fields(TrainingSettings)]
    return TrainingSettings(**{name: getattr(program, name) for name in names})


def data_settings(
    program: Flags,
) -> "DataSettings | VoiceDataSettings | RefinerDataSettings | UpperBandDataSettings":
    from xdc_tf.data import Augmentation, DataSettings
    from xdc_tf.data.upper_band import UpperBandDataSettings
    from xdc_tf.data.voices import VoiceAugmentation, VoiceDataSettings
    from xdc_tf.training import RefinerDataSettings

    if program.architecture == _VOICE:
        if program.voices or program.record_kind == "mixtures":
            raise InputError("A voice model learns from single utterances, not from mixtures.")
        return VoiceDataSettings(
            program.batch_size,
            program.frames or VoiceDataSettings.frames,
            _changed(VoiceAugmentation, program.augmentation),
            program.favoured,
        )
    if program.favoured:
        raise InputError(f"--favoured does not apply to --architecture={program.architecture}.")
    if program.architecture == _UPPER_BAND:
        fixed = ("voices", "augmentation", "balance")
        if given := [name for name in fixed if getattr(program, name)]:
            raise InputError(f"--{given[0]} does not apply to --architecture={_UPPER_BAND}.")
        frames = program.frames or UpperBandDataSettings.frames
        return UpperBandDataSettings(program.batch_size, frames, program.model)
    augments = program.augment or program.augmentation
    mixtures = DataSettings(
        program.batch_size,
        program.record_kind,
        program.frames,
        program.integers("voices") or None,
        _changed(Augmentation, program.augmentation) if augments else None,
        program.balance,
    )
    if program.architecture == _REFINER:
        return RefinerDataSettings(mixtures, program.model)
    return mixtures


def _warn_of_unused_model_flags(program: Flags, start: PathLike) -> None:
    from xdc_tf.models import load_model

    config = load_model(start).model.get_config()
    for name in MODEL_SIZES | LOSS_WEIGHTS:
        if getattr(program, name) not in (None, config.get(name)):
            warnings.warn(f"--{name} is not used: --init_from sets the model.", stacklevel=1)


def _changed(augmentation: type[Settings], changes: list[str]) -> Settings:
    names = [field.name for field in dataclasses.fields(augmentation)]
    try:
        values = {name: float(value) for name, value in (c.split("=") for c in changes)}
    except ValueError:
        values = {"": 0}
    if set(values) - set(names):
        raise InputError(f"--augmentation takes NAME=NUMBER, with names from {', '.join(names)}.")
    return augmentation(**values)


def _memory_keeper() -> Any:
    """TensorFlow changes the allocator's settings once it is running, so they are set again."""
    import keras

    return keras.callbacks.LambdaCallback(
        on_train_batch_end=lambda step, logs: runtime.keep_freed_memory()
    )


def _reporter(bar: tqdm, score: str) -> Any:
    import keras

    from xdc_tf.training.trainer import format_score

    def show_step(_: int, logs: dict[str, float]) -> None:
        if not bar.n:  # A resumed run's earlier share must not count as speed.
            bar.n = bar.initial = bar.last_print_n = min(1, logs["share_done"])
        bar.set_postfix_str(f"loss {logs['loss']:.4g}", refresh=False)
        bar.update(min(1, logs["share_done"]) - bar.n)

    def show_epoch(_: int, logs: dict[str, float]) -> None:
        loss = f"loss {logs['val_loss']:.4g}, " if logs.get("val_loss") else ""
        bar.write(
            f"step {logs['step']:.0f} ({logs['minutes']:.1f} min): loss {logs['loss']:.4g}, "
            f"validation {loss}{format_score(score, logs[f'val_{score}'])}"
        )
        sys.stdout.flush()

    return keras.callbacks.LambdaCallback(on_train_batch_end=show_step, on_epoch_end=show_epoch)
