"""What TensorBoard shows: the losses, the templates, and a validation mixture to listen to."""

import math
import time
from collections.abc import Mapping

import keras
import numpy as np
import tensorflow as tf

from xdc_tf.audio.settings import StftSettings
from xdc_tf.ops.stft import inverse_stft, scale_spectrum
from xdc_tf.ops.tensors import summing_to_one
from xdc_tf.system import storage

_MEDIA_SECONDS = 60


class Summaries(keras.callbacks.Callback):
    """Writes scalars every epoch; pictures and sound at most once a minute, and at the end.

    Args:
        example: The mixture to listen to; None for a model that does not separate.
    """

    def __init__(
        self, log_dir: str, example: Mapping[str, tf.Tensor] | None, stft: StftSettings
    ) -> None:
        super().__init__()
        self._example, self._stft = example, stft
        with storage.writing(log_dir):
            self._writers = {
                split: tf.summary.create_file_writer(storage.join(log_dir, split))
                for split in ("train", "validation")
            }
        self._media_time = -math.inf

    def on_epoch_end(self, epoch: int, logs: dict[str, float]) -> None:
        step = int(logs["step"])
        for name, value in logs.items():
            if name != "step":
                with self._writers[
                    "validation" if name.startswith("val_") else "train"
                ].as_default():
                    tf.summary.scalar(name.removeprefix("val_"), value, step)
        is_due = self.model.stop_training or time.monotonic() > self._media_time + _MEDIA_SECONDS
        if self._example and is_due:
            self._media_time = time.monotonic()
            with self._writers["validation"].as_default(step):
                self._write_media(self._example)
        for writer in self._writers.values():
            writer.flush()

    def _write_media(self, example: Mapping[str, tf.Tensor]) -> None:
        model, magnitude = self.model.model, example["magnitude"]
        if hasattr(model, "templates"):
            tf.summary.image("templates", _side_by_side(model.templates)[None, :, :, None])
        masks = tf.transpose(summing_to_one(model.masks(magnitude[None])[0], -1), [2, 0, 1])
        spectrum = scale_spectrum(tf.exp(tf.complex(0.0, example["phase"])), magnitude)
        samples = self._stft.samples_in(len(magnitude))
        tracks = inverse_stft(scale_spectrum(spectrum, masks), samples, self._stft)[..., None]
        tracks *= tf.math.divide_no_nan(0.7, tf.reduce_max(tf.abs(tf.reduce_sum(tracks, 0))))
        rate = self._stft.sample_rate
        tf.summary.audio("mixture", tf.reduce_sum(tracks, 0, keepdims=True), rate)
        tf.summary.audio("separated", tracks, rate, max_outputs=len(tracks))


def _side_by_side(templates: np.ndarray) -> np.ndarray:
    """`[templates, bins, frames]` as one grey picture, low frequencies at the bottom."""
    shades = (templates / max(templates.max(), 1e-12)) ** 0.2
    gap = int(templates.shape[2] > 1)
    return np.hstack(list(np.pad(shades[:, ::-1], [(0, 0), (0, 0), (0, gap)], constant_values=1)))
