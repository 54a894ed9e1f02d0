"""Masked spectra back to audio at the recording's own rate, length and level."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import tensorflow as tf

from xdc_tf.audio.recording import BLOCK_SAMPLES
from xdc_tf.audio.resampling import resample_stream
from xdc_tf.audio.settings import StftSettings
from xdc_tf.audio.stft import inverse_stft
from xdc_tf.ops import summing_to_one
from xdc_tf.separation.streams import Tape
from xdc_tf.separation.survey import Survey

_UPPER_BAND = 0.7  # Of the model's bins; those above say who owns the sound beyond them.


def shared_out(masks: np.ndarray) -> np.ndarray:
    """`[frames, tracks, bins]` scaled to add up to one; with the paper's epsilon they do not."""
    return summing_to_one(masks, 1).numpy()


def render(
    masked: Iterable[tuple[np.ndarray, np.ndarray]],
    original: Iterable[np.ndarray],
    survey: Survey,
    settings: StftSettings,
    leaves_rest: bool = False,
) -> Iterator[np.ndarray]:
    """Yields float32 `[speakers, samples]`.

    Whatever the trip through the model's rate loses, above all the band beyond it, is shared out as
    the masks share the model's upper band. So all the tracks together are exactly the recording.

    Args:
        masked: Pairs of a spectrum `[frames, bins]` and masks `[frames, tracks, bins]`.
        original: The normalised recording at its own rate.
        leaves_rest: The masks do not add up to one, and what they leave is to be dropped.
    """
    if leaves_rest:
        masked = ((x, np.concatenate([m, 1 - m.sum(1, keepdims=True)], 1)) for x, m in masked)
    blocks = _at_model_rate(masked, settings)
    separated, whole = (
        Tape(resample_stream(blocks, settings.sample_rate, survey.rate)),
        Tape(original),
    )
    for start in range(0, survey.samples, BLOCK_SAMPLES):
        stop = min(start + BLOCK_SAMPLES, survey.samples)
        tracks, shares = np.split(np.ascontiguousarray(separated.read(start, stop).T), 2)
        shares = np.maximum(shares, 1e-9)
        tracks += shares * ((whole.read(start, stop) - tracks.sum(0)) / shares.sum(0))
        tracks = tracks[:-1] if leaves_rest else tracks
        yield tracks * survey.unit + survey.offset / np.float32(len(tracks))


def _at_model_rate(
    masked: Iterable[tuple[np.ndarray, np.ndarray]], settings: StftSettings
) -> Iterator[np.ndarray]:
    """`[samples, 2 * tracks]`: the tracks, then each one's share of the upper band."""
    context, hop = settings.context_frames, settings.hop
    held: list[np.ndarray] = []
    for pair in itertools.chain(masked, [None]):
        if pair is None:  # Silent frames push the last samples out.
            new = [
                np.zeros((context + 1, *held[0].shape[1:]), np.complex64),
                held[1][[-1] * (context + 1)],
            ]
        else:
            new = [pair[0][:, None] * pair[1], _upper_shares(*pair)]
        spectra, shares = map(np.concatenate, zip(held, new, strict=True)) if held else new
        held = [spectra[-context:], shares[-context:]]
        samples = (len(spectra) - context) * hop
        if samples > 0:
            tracks = _inverse(settings)(spectra.transpose(1, 0, 2), samples).numpy()
            centres = settings.seconds_at(np.arange(len(shares))) * settings.sample_rate
            curves = [np.interp(np.arange(samples), centres, share) for share in shares.T]
            yield np.stack([*tracks, *curves], 1, dtype=np.float32)


def _upper_shares(spectrum: np.ndarray, masks: np.ndarray) -> np.ndarray:
    first = int(_UPPER_BAND * spectrum.shape[1])
    weights = np.abs(spectrum[:, first:]).astype(np.float64) ** 2 + 1e-30
    return np.einsum("ntf,nf->nt", masks[..., first:], weights / weights.sum(1, keepdims=True))


@functools.cache
def _inverse(settings: StftSettings) -> Callable[..., tf.Tensor]:
    signature = [
        tf.TensorSpec([None, None, settings.bins], tf.complex64),
        tf.TensorSpec([], tf.int32),
    ]
    return tf.function(
        lambda spectra, samples: inverse_stft(spectra, samples, settings),
        input_signature=signature,
        autograph=False,
    )
