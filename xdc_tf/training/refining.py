"""Trains a refiner on what a frozen separator gives."""

import dataclasses
import math
from collections.abc import Callable, Mapping

import keras
import numpy as np
import tensorflow as tf

from xdc_tf.audio.settings import StftSettings
from xdc_tf.data import DataSettings, Records, mixing, training_batches
from xdc_tf.data.manifest import UTTERANCES
from xdc_tf.data.voices import waveforms
from xdc_tf.data.voices.speakers import read_speakers
from xdc_tf.models import Refiner, SeparationModel, TemplateModel, load_model
from xdc_tf.models.refiner import refiner_stft
from xdc_tf.ops.stft import inverse_stft, scale_spectrum, stft
from xdc_tf.ops.tensors import summing_to_one
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike
from xdc_tf.training.trainer import Trainer

_PIECE_SECONDS = 0.75  # Each piece is paired with the sources by itself, so a swap spoils only one.
# It learns from the pieces that were separated best. Where two voices were mistaken for each other,
# no phase would help, and the gradient is only noise.
_KEPT_SHARE = 0.6
_ERROR_FLOOR = 2e-3  # Of the sources' energy, as in the separator's loss.
_MOST_VALIDATION_MIXTURES = 96
_PARTS = (tf.math.real, tf.math.imag)

Example = Mapping[str, tf.Tensor]


@dataclasses.dataclass(frozen=True)
class RefinerDataSettings:
    """
    Attributes:
        mixtures: As for training a separator on utterances.
        separator: The folder of the model whose tracks are refined; by default the bundled one.
    """

    mixtures: DataSettings
    separator: PathLike | None = None


class RefinerTask:
    def __init__(self, records: Records, data: RefinerDataSettings) -> None:
        wanted = dataclasses.replace(data.mixtures, kind=UTTERANCES, voices=(2,), keep_phase=True)
        self._records, self._data, self._folder = records, wanted.fitted_to(records), data.separator
        self.stft = refiner_stft(records.manifest.stft.sample_rate)
        self.batch_size = wanted.batch_size
        self.examples_per_epoch = records.manifest.count("train", UTTERANCES) // 2
        self._spec = training_batches(records, self._data).element_spec

    def trainer(self, model: keras.Model, clip_norm: float | None) -> Trainer:
        if not isinstance(model, Refiner):
            raise InputError(f"A {type(model).__name__} is not a refiner; see --architecture.")
        separator = load_model(self._folder, model.dtype_policy.name)
        if getattr(separator.model, "max_speakers", 0) != 2:
            raise InputError(f"{self._folder}: a refiner needs a separator with two outputs.")
        if separator.stft != self._records.manifest.stft:
            raise InputError(
                f"{self._records.folder}: these records have {self._records.manifest.stft}, and "
                f"the separator takes {separator.stft}."
            )
        assert isinstance(separator.model, SeparationModel)
        pair = _Refining(model, _masker(separator.model), separator.stft)
        return _RefinerTrainer(pair, self._spec, clip_norm)

    def batches(
        self, seed: int, step: int, workers: int, worker: int, size: int
    ) -> tf.data.Dataset:
        return training_batches(self._records, self._data, seed, step, workers, worker, size)

    def validation(self) -> tuple[tf.data.Dataset, int]:
        """Stored mixtures lack their sources' phases, so these are made from the utterances."""
        speakers = list(read_speakers(self._records, "valid").values())
        rng, settings = np.random.default_rng(0), self._records.manifest.stft
        samples = settings.samples_in(self._data.frames or self._records.manifest.frames)
        count = min(_MOST_VALIDATION_MIXTURES, self._records.manifest.count("valid", UTTERANCES))

        def pair() -> list[np.ndarray]:
            chosen = [speakers[index] for index in rng.choice(len(speakers), 2, replace=False)]
            return [waveforms.crop(own[rng.integers(len(own))], samples, 1, rng) for own in chosen]

        def example(sources: tf.Tensor) -> Example:
            return mixing.make_example(stft(sources, settings), [-1, -1], with_quadrature=True)

        pairs = np.array([pair() for _ in range(count)])
        return tf.data.Dataset.from_tensor_slices(pairs).map(example), count

    def before_validation(self, model: keras.Model) -> None:
        pass


def _masker(separator: SeparationModel) -> Callable[[tf.Tensor], tf.Tensor]:
    """A plain function, so that the separator's weights are neither trained nor checkpointed."""
    templates = getattr(separator, "background_templates", None)

    def masks(magnitude: tf.Tensor) -> tf.Tensor:
        if templates is None or not isinstance(separator, TemplateModel):
            return summing_to_one(separator.masks_from(separator.analyse(magnitude)), 2)
        activations, background = separator.analyse_with_background(magnitude)
        behind = background @ tf.constant(templates[..., 0])
        # The background is taken out of every other example, as users choose either way.
        behind *= tf.cast(tf.range(tf.shape(behind)[0]) % 2, tf.float32)[:, None, None]
        rows = tf.concat([separator.synthesise(activations), behind[:, :, None]], 2)
        return summing_to_one(tf.square(rows), 2)[:, :, :2]

    return masks


class _Refining(keras.Model):
    def __init__(
        self, refiner: Refiner, masks: Callable[[tf.Tensor], tf.Tensor], settings: StftSettings
    ) -> None:
        super().__init__(autocast=False, dtype=refiner.dtype_policy)
        self.refiner, self._masks_of, self._stft = refiner, masks, settings
        self.built = True

    def loss_terms(self, example: Example, training: bool) -> dict[str, tf.Tensor]:
        """The change in the error, in dB: the negative of what refining gains."""
        sources, tracks = map(self._pieces, self._waveforms(example))
        if training:
            shares = _error(tracks, sources) / (_energy(sources) + 1e-9)
            best = tf.math.top_k(-shares, math.ceil(_KEPT_SHARE * tracks.shape[0])).indices
            sources, tracks = tf.gather(sources, best), tf.gather(tracks, best)
        ratios = _error(self._refined(tracks), sources) / _error(tracks, sources)
        changes, batch = 10 / np.log(10) * tf.math.log(ratios), example["magnitude"].shape[0]
        if training:
            return {"negative_gain": tf.fill([batch], tf.reduce_mean(changes))}
        return {"negative_gain": tf.reduce_mean(tf.reshape(changes, (batch, -1)), 1)}

    def _refined(self, tracks: tf.Tensor) -> tf.Tensor:
        spectra = stft(tracks, self.refiner.stft)
        parts = [part(own) for own in tf.unstack(spectra, axis=1) for part in _PARTS]
        said = tf.complex(*tf.split(self.refiner(tf.concat(parts, -1)), 2, -1))
        moved = inverse_stft(said, tracks.shape[-1], self.refiner.stft)
        return tracks + tf.reshape(moved, (-1, 1, tracks.shape[-1])) * [[1.0], [-1.0]]

    def _waveforms(self, example: Example) -> tuple[tf.Tensor, tf.Tensor]:
        """The sources and the separator's tracks, each `[batch, 2, samples]`."""
        magnitude, phase = example["magnitude"], example["phase"][:, :, None]
        turn = tf.complex(tf.cos(phase), tf.sin(phase))
        sources = tf.complex(example["in_phase"], example["quadrature"]) * turn
        tracks = scale_spectrum(turn, self._masks_of(magnitude) * magnitude[:, :, None])
        samples = self._stft.samples_in(magnitude.shape[1])

        def waveform(spectra: tf.Tensor) -> tf.Tensor:
            own = inverse_stft(tf.transpose(spectra, [0, 2, 1, 3]), samples, self._stft)
            return tf.stop_gradient(tf.reshape(own, (-1, 2, samples)))

        return waveform(sources), waveform(tracks)

    def _pieces(self, waveforms: tf.Tensor) -> tf.Tensor:
        """`[batch, 2, samples]` to `[batch * pieces, 2, length]`."""
        samples = waveforms.shape[-1]
        count = max(1, round(samples / (_PIECE_SECONDS * self._stft.sample_rate)))
        length = samples // count
        cut = tf.reshape(waveforms[..., : count * length], (-1, 2, count, length))
        return tf.reshape(tf.transpose(cut, [0, 2, 1, 3]), (-1, 2, length))


def _energy(pairs: tf.Tensor) -> tf.Tensor:
    return tf.reduce_sum(tf.square(pairs), [1, 2])


def _error(tracks: tf.Tensor, sources: tf.Tensor) -> tf.Tensor:
    """Its energy, under the better pairing."""
    errors = tf.minimum(_energy(tracks - sources), _energy(tracks - tf.reverse(sources, [1])))
    # The last term keeps a piece in which nobody speaks from counting.
    return errors + _ERROR_FLOOR * _energy(sources) + 1e-5


class _RefinerTrainer(Trainer):
    score = "gain"

    @property
    def kept_model(self) -> keras.Model:
        return self.model.refiner

    def validation_terms(self, example: Example) -> dict[str, tf.Tensor]:
        return {self.score: -self.model.loss_terms(example, False)["negative_gain"]}
