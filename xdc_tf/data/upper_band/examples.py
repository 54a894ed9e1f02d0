"""From scenes to the network's examples. A scene costs a separation, so each is used many times."""

import dataclasses
import functools
import itertools
from collections.abc import Iterator

import numpy as np
import tensorflow as tf

from xdc_tf.audio import bands
from xdc_tf.data.records import Records
from xdc_tf.data.upper_band.scenes import Scene, Scenes, Separate
from xdc_tf.system.errors import require_positive
from xdc_tf.system.local_files import PathLike

_CODEC_SHARE = 0.25
_NOISE_WEIGHT = 0.1  # Noise in a voice does less harm than the loss of a consonant.


@dataclasses.dataclass(frozen=True)
class UpperBandDataSettings:
    """
    Attributes:
        batch_size: Over all devices together.
        frames: In an example; each is 24 ms.
        separator: The folder of the model that makes the tracks; by default the bundled one.
        scenes: So many mixtures are separated, and held in memory: 150 kB each.
    """

    batch_size: int = 12
    frames: int = 160
    separator: PathLike | None = None
    scenes: int = 4000

    def __post_init__(self) -> None:
        require_positive(batch_size=self.batch_size, frames=self.frames, scenes=self.scenes)


class UpperBandExamples:
    """An example has `rows`, the network's input, and `powers`, what each track should get."""

    def __init__(
        self, records: Records, data: UpperBandDataSettings, separate: Separate, background: bool
    ) -> None:
        self._data = data
        self._training, self._validation = (
            functools.cache(Scenes(records, split, data.frames, separate, background).scene)
            for split in ("train", "valid")
        )
        self._spec = {
            "rows": tf.TensorSpec((data.frames, 3, bands.INPUT_WIDTH)),
            "powers": tf.TensorSpec((data.frames, 3, bands.UPPER_WIDTH)),
        }

    def training(self, seed: int, step: int, workers: int, worker: int) -> tf.data.Dataset:
        """One worker's share of the endless stream, from `step` on."""

        def examples() -> Iterator[dict[str, np.ndarray]]:
            for number in itertools.count(step * self._data.batch_size + worker, workers):
                rng = np.random.default_rng([seed, number])
                yield _example(_varied(self._training(int(rng.integers(self._data.scenes))), rng))

        return tf.data.Dataset.from_generator(examples, output_signature=self._spec)

    def validation(self, count: int) -> tf.data.Dataset:
        def examples() -> Iterator[dict[str, np.ndarray]]:
            return (_example(self._validation(number)) for number in range(count))

        return tf.data.Dataset.from_generator(examples, output_signature=self._spec)


def _example(scene: Scene) -> dict[str, np.ndarray]:
    powers = scene.upper * np.array([1, 1, _NOISE_WEIGHT], np.float32)[:, None, None]
    if not scene.lower[2].any():
        # Noise stays in the voices, and goes where the lower band went.
        loudness = scene.lower.sum(2, keepdims=True) + 1e-20
        powers[:2] += powers[2] * loudness[:2] / loudness.sum(0)
        powers[2] = 0
    rows = bands.network_input(scene.lower, scene.upper.sum(0), np.arange(3) == 2)
    return {"rows": rows, "powers": powers.transpose(1, 0, 2)}


def _varied(scene: Scene, rng: np.random.Generator) -> Scene:
    """Other mouths, microphones and codecs. None changes the upper band's bearing on the lower."""
    count = len(bands.UPPER_HERTZ)
    upper, places = scene.upper.reshape(3, -1, count), np.arange(count)
    # The lowest band stays in its place, as the separator's own filter shapes it.
    stretched = np.minimum(np.rint(places * np.exp(rng.normal(0, 0.12, (3, 1)))), count - 1)
    upper = np.array([own[:, at] for own, at in zip(upper, stretched.astype(int), strict=True)])
    gains = np.array([_drift(count, 0.6, rng) for _ in upper]) * _drift(count, 0.8, rng)
    if rng.random() < _CODEC_SHARE:
        # One codec for the recording, or one for a single caller in it.
        cut = slice(None) if rng.random() < 0.6 else rng.integers(2)
        fall_db = rng.uniform(8, 40) * np.maximum(0, places - rng.uniform(0, count))
        gains[cut] *= 10 ** (-np.minimum(fall_db, 100) / 10)
    colour = _drift(len(bands.LOWER_HERTZ), 0.7, rng)
    lower = scene.lower * np.tile(colour / colour[-1], bands.STEPS)
    return Scene(lower, (upper * gains[:, None]).reshape(scene.upper.shape))


def _drift(count: int, step_db: float, rng: np.random.Generator) -> np.ndarray:
    """Gains in power that wander from band to band, with a slope."""
    steps_db = rng.normal(rng.normal(0, step_db / 3), step_db, count)
    return (10 ** (np.cumsum(steps_db) / 10)).astype(np.float32)
