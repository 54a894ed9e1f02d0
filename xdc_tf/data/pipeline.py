"""Records to batches."""

import dataclasses
import functools
from collections.abc import Callable

import numpy as np
import tensorflow as tf

from xdc_tf.data import fresh_mixtures, schema
from xdc_tf.data.augmentation import Augmentation
from xdc_tf.data.manifest import MIXTURES, UTTERANCES
from xdc_tf.data.records import Records
from xdc_tf.ops.tensors import swap_bins_and_speakers
from xdc_tf.system.errors import InputError, require_positive
from xdc_tf.system.local_files import PathLike

_OPEN_SHARDS = 32
_SHUFFLED_MIXTURES = 256


@dataclasses.dataclass(frozen=True)
class DataSettings:
    """How training examples are drawn.

    Attributes:
        batch_size: Over all devices together.
        kind: "utterances", "mixtures", or "auto": utterances if the records have them.
        frames, voices, augmentation: For utterances only. `frames` and `voices` (the numbers of
            speakers that a mixture may have) default to those of the records.
        balance: Even out how often the corpora are heard, and the low and high voices in each.
        keep_phase: Give fresh mixtures their `phase` and `quadrature` too.
    """

    batch_size: int = 4
    kind: str = "auto"
    frames: int | None = None
    voices: tuple[int, ...] | None = None
    augmentation: Augmentation | None = None
    balance: bool = False
    keep_phase: bool = False

    def __post_init__(self) -> None:
        require_positive(batch_size=self.batch_size, voices=min(self.voices or (1,)))
        if self.frames is not None and self.frames < 8:
            raise InputError(f"frames must be at least 8. Received: {self.frames}.")

    def fitted_to(self, records: Records) -> "DataSettings":
        """These settings with the defaults filled in. Raises if the records cannot serve them."""
        manifest = records.manifest
        kind = self.kind
        if kind == "auto":
            kind = UTTERANCES if manifest.count("train", UTTERANCES) else MIXTURES
        if not manifest.count("train", kind):
            raise InputError(
                f"{records.folder}: holds no training {kind}; see data_prep's --kinds."
            )
        frames, voices = self.frames or manifest.frames, tuple(self.voices or manifest.voices)
        changed = self.augmentation or (frames, voices) != (manifest.frames, manifest.voices)
        if kind == MIXTURES and (changed or self.balance):
            raise InputError(
                f"{records.folder}: stored mixtures cannot be augmented or balanced, or take other "
                "--frames or --voices. Train on utterance records."
            )
        return dataclasses.replace(self, kind=kind, frames=frames, voices=voices)


def training_batches(
    records: Records | PathLike,
    settings: DataSettings | None = None,
    seed: int = 0,
    start_step: int = 0,
    workers: int = 1,
    worker: int = 0,
    batch_size: int | None = None,
) -> tf.data.Dataset:
    """Endless batches of the dictionaries that `mixing.make_example` describes.

    The stream depends on `seed` and `start_step` alone. Each of several workers decodes and mixes
    only its own share of it, so the global batches are the same on any number of devices.

    Args:
        batch_size: Of one replica, if that differs from `settings.batch_size`.
    """
    records = records if isinstance(records, Records) else Records(records)
    settings = (settings or DataSettings()).fitted_to(records)
    assert settings.frames
    assert settings.voices
    seed = int(np.random.SeedSequence([seed, start_step]).generate_state(1)[0] >> 1)
    paths = records.paths("train", settings.kind)
    shuffled_paths = tf.data.Dataset.from_tensor_slices(paths).shuffle(len(paths), seed).repeat()
    serialized = shuffled_paths.interleave(
        lambda path: tf.data.TFRecordDataset(path, buffer_size=1 << 20),
        cycle_length=min(len(paths), _OPEN_SHARDS),
    )
    decode: Callable[..., dict[str, tf.Tensor]]
    if settings.kind == MIXTURES:
        size = min(_SHUFFLED_MIXTURES, records.manifest.count("train", MIXTURES))
        stream, decode = serialized.shuffle(size, seed), _mixture_parser(records)
    else:
        stream = fresh_mixtures.candidate_groups(
            records,
            serialized,
            max(settings.voices),
            settings.augmentation is not None,
            seed,
            settings.balance,
        ).enumerate()
        decode = fresh_mixtures.mixer(
            records,
            settings.voices,
            settings.frames,
            settings.augmentation,
            seed,
            settings.keep_phase,
        )

    def example(*element: tf.Tensor) -> dict[str, tf.Tensor]:
        decoded = decode(*element).items()
        return {key: value for key, value in decoded if key != "phase" or settings.keep_phase}

    examples = stream.shard(workers, worker).map(example, tf.data.AUTOTUNE, deterministic=True)
    return examples.batch(batch_size or settings.batch_size, drop_remainder=True).prefetch(4)


def stored_mixtures(records: Records | PathLike, split: str = "valid") -> tf.data.Dataset:
    """One pass over a split's stored mixtures, in order and not batched."""
    records = records if isinstance(records, Records) else Records(records)
    paths = records.paths(split, MIXTURES)
    if not paths:
        raise InputError(f"{records.folder}: holds no {split} mixtures.")
    return tf.data.TFRecordDataset(paths).map(_mixture_parser(records))


def inputs_and_labels(example: dict[str, tf.Tensor]) -> tuple[tf.Tensor, tf.Tensor]:
    """Map batches through this for a stock `model.fit` with `AffinityLoss`."""
    return example["magnitude"], swap_bins_and_speakers(example["labels"])


def _mixture_parser(records: Records) -> Callable[[tf.Tensor], dict[str, tf.Tensor]]:
    manifest = records.manifest
    return functools.partial(
        schema.parse_mixture,
        frames=manifest.frames,
        bins=manifest.stft.bins,
        voices=max(manifest.voices),
    )
