"""What a run learns: to separate mixtures, or to tell voices apart."""

from collections.abc import Mapping
from typing import Protocol

import keras
import tensorflow as tf

from xdc_tf.audio.settings import StftSettings
from xdc_tf.data import DataSettings, Records, stored_mixtures, training_batches
from xdc_tf.data.manifest import MIXTURES, UTTERANCES
from xdc_tf.data.voices import VoiceDataSettings, VoiceExamples
from xdc_tf.models import SeparationModel, VoiceEncoder
from xdc_tf.models.voice.classifier import VoiceClassifier
from xdc_tf.system.errors import InputError
from xdc_tf.training.trainer import Trainer


class Task(Protocol):
    """The part of a run that depends on the kind of model."""

    stft: StftSettings  # The one that the model's folder names.
    batch_size: int
    examples_per_epoch: int

    def trainer(self, model: keras.Model, clip_norm: float | None) -> Trainer:
        """Raises `InputError` if the model does not fit the task or its records."""

    def batches(
        self, seed: int, step: int, workers: int, worker: int, size: int
    ) -> tf.data.Dataset:
        """One worker's share of the endless training stream, from `step` on."""

    def validation(self) -> tuple[tf.data.Dataset, int]:
        """The examples, not batched, and their number."""

    def before_validation(self, model: keras.Model) -> None:
        """Sets what is worked out from the weights, not trained."""


class SeparationTask:
    def __init__(self, records: Records, data: DataSettings) -> None:
        self._records, self._data = records, data.fitted_to(records)
        count = records.manifest.count
        self.stft, self.batch_size = records.manifest.stft, data.batch_size
        self.examples_per_epoch = count("train", MIXTURES) or count("train", UTTERANCES) // 2
        self._spec = training_batches(records, self._data).element_spec

    def trainer(self, model: keras.Model, clip_norm: float | None) -> Trainer:
        if not isinstance(model, SeparationModel):
            raise InputError(f"A {type(model).__name__} does not separate; see --architecture.")
        manifest = self._records.manifest
        model.check_data(manifest.stft, max(self._data.voices or ()), len(manifest.speakers))
        return Trainer(model, self._spec, clip_norm)

    def batches(
        self, seed: int, step: int, workers: int, worker: int, size: int
    ) -> tf.data.Dataset:
        return training_batches(self._records, self._data, seed, step, workers, worker, size)

    def validation(self) -> tuple[tf.data.Dataset, int]:
        return stored_mixtures(self._records), self._records.manifest.count("valid", MIXTURES)

    def before_validation(self, model: keras.Model) -> None:
        pass


class VoiceTask:
    def __init__(self, records: Records, data: VoiceDataSettings) -> None:
        self._examples, self._rate = VoiceExamples(records, data), records.manifest.stft.sample_rate
        self.stft, self.batch_size = records.manifest.stft, data.batch_size
        self.examples_per_epoch = records.manifest.count("train", UTTERANCES)
        self._spec = self.batches(0, 0, 1, 0, data.batch_size).element_spec
        self._trials = self._examples.trials()

    def trainer(self, model: keras.Model, clip_norm: float | None) -> Trainer:
        if not isinstance(model, VoiceEncoder):
            raise InputError(f"A {type(model).__name__} is not a voice model; see --architecture.")
        if model.sample_rate != self._rate:
            raise InputError(
                f"The model is for {model.sample_rate} Hz, and the records are at {self._rate} Hz."
            )
        return _VoiceTrainer(VoiceClassifier(model, self._examples.classes), self._spec, clip_norm)

    def batches(
        self, seed: int, step: int, workers: int, worker: int, size: int
    ) -> tf.data.Dataset:
        own = self._examples.training(seed, step).shard(workers, worker)
        return own.batch(size, drop_remainder=True).prefetch(2)

    def validation(self) -> tuple[tf.data.Dataset, int]:
        return tf.data.Dataset.from_tensor_slices({"magnitude": self._trials}), len(self._trials)

    def before_validation(self, model: keras.Model) -> None:
        model.calibrate(self._examples.plain_stretches())


class _VoiceTrainer(Trainer):
    score = "recognised"

    @property
    def kept_model(self) -> keras.Model:
        return self.model.encoder

    def validation_terms(self, example: Mapping[str, tf.Tensor]) -> dict[str, tf.Tensor]:
        return {self.score: self.model.recognised(example)}
