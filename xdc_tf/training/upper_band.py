"""Trains the upper band's network on what a frozen separator gives."""

from collections.abc import Mapping

import keras
import numpy as np
import tensorflow as tf

from xdc_tf.audio import bands
from xdc_tf.audio.levels import scale_for_model
from xdc_tf.audio.spectra import inverse_stft, stft
from xdc_tf.data import Records
from xdc_tf.data.manifest import UTTERANCES
from xdc_tf.data.upper_band import UpperBandDataSettings, UpperBandExamples
from xdc_tf.models.upper_band import RATE, UpperBandSharer
from xdc_tf.networks.sources import open_folder
from xdc_tf.separation.separator import CHUNK_SECONDS
from xdc_tf.stages.chunks import ChunkedNetwork
from xdc_tf.system.cores import single_threaded_blas
from xdc_tf.system.errors import InputError
from xdc_tf.training.trainer import Trainer

_MOST_VALIDATION_SCENES = 256
_ERROR_FLOOR = 5e-3  # Of the upper band's energy, so that an easy example does not lead the rest.
# The error is mostly that of a few loud consonants, and faint ones are heard too. So a second term
# weighs each point by this power of its energy.
_FAINT_EXPONENT, _FAINT_WEIGHT = 0.4, 0.4

Example = Mapping[str, tf.Tensor]


class UpperBandTask:
    def __init__(self, records: Records, data: UpperBandDataSettings) -> None:
        self.stft, self.batch_size = bands.band_stft(RATE), data.batch_size
        if records.manifest.stft != self.stft:
            raise InputError(
                f"{records.folder}: these records have {records.manifest.stft}, and the upper "
                f"band's network takes {self.stft}. Prepare them with configs/data/upper_band.cfg."
            )
        separator = open_folder(data.separator).runnable()
        if (separator.outputs, separator.stft.sample_rate) != (2, bands.SEPARATOR_RATE):
            raise InputError(
                f"{data.separator}: the upper band's network learns from a separator with two "
                f"outputs at {bands.SEPARATOR_RATE} Hz."
            )
        self._analysis = ChunkedNetwork(separator, CHUNK_SECONDS)
        has_background = separator.background_templates is not None
        self._examples = UpperBandExamples(records, data, self._separate, has_background)
        self.examples_per_epoch = data.scenes
        self._count = min(_MOST_VALIDATION_SCENES, records.manifest.count("valid", UTTERANCES))

    def trainer(self, model: keras.Model, clip_norm: float | None) -> Trainer:
        if not isinstance(model, UpperBandSharer):
            raise InputError(
                f"A {type(model).__name__} does not share out the upper band; see --architecture."
            )
        spec = self.batches(0, 0, 1, 0, self.batch_size).element_spec
        return _SharerTrainer(_Sharing(model), spec, clip_norm)

    def batches(
        self, seed: int, step: int, workers: int, worker: int, size: int
    ) -> tf.data.Dataset:
        examples = self._examples.training(seed, step, workers, worker)
        return examples.batch(size, drop_remainder=True).prefetch(2)

    def validation(self) -> tuple[tf.data.Dataset, int]:
        return self._examples.validation(self._count), self._count

    def before_validation(self, model: keras.Model) -> None:
        pass

    def _separate(self, waveform: np.ndarray, background: bool) -> np.ndarray:
        settings = self._analysis.stft
        spectrum = stft(waveform, settings)
        magnitude, _, _ = scale_for_model(np.abs(spectrum), settings)
        with single_threaded_blas():
            part = self._analysis.analyse(spectrum, magnitude, exact=False)
            masks = (
                self._analysis.stream_masks(part) if background else self._analysis.masks(part)[0]
            )
        return inverse_stft(spectrum * masks.transpose(1, 0, 2), len(waveform), settings)


class _Sharing(keras.Model):
    def __init__(self, sharer: UpperBandSharer) -> None:
        super().__init__(autocast=False, dtype=sharer.dtype_policy)
        self.sharer = sharer
        self.built = True

    def loss_terms(self, example: Example, training: bool) -> dict[str, tf.Tensor]:
        """In dB: the error over the upper band's energy, taking the sources to be unrelated."""
        shares, powers = self.sharer(example["rows"]), example["powers"]
        whole = tf.reduce_sum(powers, 2, keepdims=True) + 1e-20
        true_shares = powers / whole
        errors = tf.reduce_sum(shares * (shares - 2 * true_shares) + true_shares, 2, keepdims=True)

        def in_decibels(weights: tf.Tensor) -> tf.Tensor:
            mean = tf.reduce_sum(errors * weights, [1, 2, 3]) / tf.reduce_sum(weights, [1, 2, 3])
            return 10 / np.log(10) * tf.math.log(mean + _ERROR_FLOOR)

        return {
            "error": in_decibels(whole),
            "faint_error": _FAINT_WEIGHT * in_decibels(whole**_FAINT_EXPONENT),
        }


class _SharerTrainer(Trainer):
    score = "upper_snr"

    @property
    def kept_model(self) -> keras.Model:
        return self.model.sharer

    def validation_terms(self, example: Example) -> dict[str, tf.Tensor]:
        return {self.score: -self.model.loss_terms(example, False)["error"]}
