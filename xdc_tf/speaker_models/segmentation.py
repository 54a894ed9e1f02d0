"""pyannote's segmentation model: which of up to three voices talk in each moment of ten seconds."""

from pathlib import Path
from typing import Literal

import numpy as np

from xdc_tf.speaker_models.hub import SEGMENTATION
from xdc_tf.speaker_models.names import name_of
from xdc_tf.speaker_models.onnx_session import open_session, sha256_of
from xdc_tf.system.errors import InputError, require_finite

_RATE = 16_000
_WINDOW, _FIRST_CENTRE, _HOP = 160_000, 495, 270  # In samples.
# Its classes are nobody, each of the voices alone, and each pair of them.
_CLASSES, _COUNT_STARTS = 7, [0, 1, 4]


class SegmentationModel:
    """Safe to call from several threads."""

    def __init__(self, path: Path) -> None:
        self._session, digest = open_session(path), sha256_of(path)
        is_known = digest == SEGMENTATION.sha256
        self.name = SEGMENTATION.title if is_known else name_of(path.name, digest[:12])
        inputs, outputs = self._session.get_inputs(), self._session.get_outputs()
        shapes = [own.shape for own in (*inputs, outputs[0])]
        if list(map(len, shapes)) != [3, 3] or shapes[1][2] != _CLASSES:
            raise InputError(
                f"{path}: is not a speech detector that fits: it must take [batch, 1, samples] and "
                f"give [batch, frames, {_CLASSES}], as {SEGMENTATION.title} does. It has {shapes}."
            )
        self._input = inputs[0].name

    def run(self, sound: np.ndarray, times: np.ndarray) -> np.ndarray:
        """`[times, 3]`, the probabilities that nobody, one person or two talk at these seconds.

        As few windows as cover the sound are heard. Each counts most in its middle.
        """
        # The model levels its whole window, so beside zeros it would hear speech in a background.
        filling: Literal["symmetric", "constant"] = "symmetric" if len(sound) else "constant"
        sound = np.pad(sound, (0, max(0, _WINDOW - len(sound))), mode=filling)
        starts = np.linspace(0, len(sound) - _WINDOW, -(-len(sound) // _WINDOW)).astype(int)
        windows, weights = [], []
        for start in starts:
            window = sound[None, None, start : start + _WINDOW]
            classes = np.exp(self._session.run(None, {self._input: window})[0][0])
            require_finite(f"speech detector {self.name}", classes)
            frames = np.rint((times * _RATE - start - _FIRST_CENTRE) / _HOP).astype(int)
            windows.append(classes.take(frames, 0, mode="clip"))
            weights.append(np.hanning(len(classes)).take(frames, mode="clip")[:, None] + 1e-9)
        mean = (np.array(windows) * weights).sum(0) / np.sum(weights, 0)
        return np.asarray(np.add.reduceat(mean, _COUNT_STARTS, 1))
