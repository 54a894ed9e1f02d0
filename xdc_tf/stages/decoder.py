"""From templates W and activations H to masks: for separating, explaining and editing alike."""

from collections.abc import Iterable, Iterator

import numpy as np

from xdc_tf.people.assignment import Assignment
from xdc_tf.stages.frames import Frames, Masked
from xdc_tf.system.cores import Workers
from xdc_tf.system.errors import require_finite

_EPSILON = 1e-5  # The paper's, as in `xdc_tf.layers.SqrtWienerNorm`.


class TemplateDecoder:
    """The template layer in NumPy, for W `[templates, bins, frames]`."""

    def __init__(self, templates: np.ndarray) -> None:
        self._by_lag = np.ascontiguousarray(templates.transpose(2, 0, 1), np.float32)
        self.history_frames = len(self._by_lag) - 1

    def synthesise(self, activations: np.ndarray) -> np.ndarray:
        """H `[frames, speakers, templates]` to H~ `[frames, speakers, bins]`: equation 7."""
        frames, speakers, templates = activations.shape
        rows = activations.reshape(-1, templates).astype(np.float32, copy=False)
        total = rows @ self._by_lag[0]
        for lag in range(1, min(frames, len(self._by_lag))):
            total[lag * speakers :] += rows[: -lag * speakers] @ self._by_lag[lag]
        return total.reshape(frames, speakers, -1)


def wiener_masks(spectrograms: np.ndarray) -> np.ndarray:
    """Equation 5 squared, `[frames, speakers, bins]`. They add up to just under one."""
    powers = np.square(spectrograms)
    powers /= np.square(np.sqrt(powers.sum(1, keepdims=True)) + np.float32(_EPSILON))
    return powers


def shared_out(masks: np.ndarray, axis: int = 1) -> np.ndarray:
    """Masks scaled to add up to one; equal where nobody claims a bin."""
    masks = masks + np.float32(1e-20)
    masks /= masks.sum(axis, keepdims=True)
    return masks


class Masking:
    """Gives the tracks' masks for one part of a recording after another.

    Args:
        decoder: None for a model without templates, whose codes are masks already.
        start: The frame at which the first part begins.
    """

    def __init__(
        self, decoder: TemplateDecoder | None, assignment: Assignment, start: int = 0
    ) -> None:
        self._decoder, self._assignment, self._position = decoder, assignment, start
        self._earlier: np.ndarray | None = None

    def __call__(self, part: Frames) -> tuple[np.ndarray, np.ndarray]:
        """Masks that add up to one, and the model's spectrograms: `[frames, tracks, bins]`."""
        streams = part.codes if part.spectrograms is None else part.spectrograms
        if self._assignment.has_background:
            assert part.background_spectrogram is not None
            streams = np.concatenate([streams, part.background_spectrogram[:, None]], 1)
        tracks = self._assignment.apply(streams, self._position)
        self._position += len(part)
        if self._decoder is None:
            return shared_out(tracks), tracks * part.magnitude[:, None]
        with np.errstate(over="ignore", invalid="ignore"):
            tracks = self._synthesise(tracks, self._decoder) if streams is part.codes else tracks
            masks = shared_out(wiener_masks(tracks))
        require_finite("separator", masks)
        return masks, tracks

    def _synthesise(self, activations: np.ndarray, decoder: TemplateDecoder) -> np.ndarray:
        count = len(activations)
        if self._earlier is not None:
            activations = np.concatenate([self._earlier, activations])
        self._earlier = activations[max(0, len(activations) - decoder.history_frames) :]
        return decoder.synthesise(activations)[-count:]


def masked_parts(
    parts: Iterable[Frames],
    decoder: TemplateDecoder | None,
    assignment: Assignment,
    workers: Workers,
) -> Iterator[Masked]:
    """`Masking` for a whole recording; side by side unless templates reach from part to part."""
    if decoder and decoder.history_frames:
        masking = Masking(decoder, assignment)
        return ((part, *masking(part)) for part in parts)

    def placed() -> Iterator[tuple[Frames, Masking]]:
        start = 0
        for part in parts:
            yield part, Masking(decoder, assignment, start)
            start += len(part)

    return workers.map(lambda pair: (pair[0], *pair[1](pair[0])), placed())
