"""Masked spectra back to audio at the recording's own rate, length and level."""

import collections
import functools
from collections.abc import Iterable, Iterator

import numpy as np

from xdc_tf.audio.blocks import Tape, in_blocks_of
from xdc_tf.audio.recording import BLOCK_SAMPLES
from xdc_tf.audio.resampling import Resampler
from xdc_tf.audio.settings import StftSettings
from xdc_tf.audio.spectra import inverse_stft, power
from xdc_tf.stages.survey import Survey
from xdc_tf.stages.upper_band import UpperBand
from xdc_tf.system.cores import Workers

_UPPER_BAND = 0.7  # Of the model's bins; those above say who owns the sound beyond them.
_LONGEST_PUSH_FRAMES = 256  # Bounds the memory that many tracks at a high rate take.


class Synthesiser:
    """Takes masked frames as they come, and gives the tracks as far as they are complete.

    Whatever the trip through the model's rate loses, above all the band beyond it, is shared out as
    the masks share the model's upper band. So all the tracks together are exactly the recording.

    Args:
        original: The recording at its own `rate`. It is read only as far as the frames reach.
            Without it, the tracks hold the model's band alone.
    """

    def __init__(self, settings: StftSettings, rate: int, original: Tape | None) -> None:
        self._stft, self._rate, self._original = settings, rate, original
        # One for each track, which spares interleaving them and taking them apart again.
        self._resamplers = collections.defaultdict[int, Resampler](
            functools.partial(Resampler, settings.sample_rate, rate)
        )
        self._held: np.ndarray | None = None  # Masked frames whose samples are not yet complete.
        self._share_frames: np.ndarray | None = None
        self._frames = self._samples = 0

    def push(
        self, spectrum: np.ndarray, masks: np.ndarray, corrections: np.ndarray | None = None
    ) -> np.ndarray:
        """`[frames, bins]` and `[frames, tracks, bins]` to float32 `[tracks, samples]`.

        Args:
            corrections: Complex, to add to the first tracks' masked spectra.
        """
        self._frames += len(spectrum)
        if self._original and self._rate != self._stft.sample_rate:
            self._share_frames = _appended(self._share_frames, _upper_shares(spectrum, masks))
        masked = spectrum[:, None] * masks
        if corrections is not None:
            masked[:, : corrections.shape[1]] += corrections
        return self._completed(self._overlap_add(masked))

    def finish(self, samples: int) -> np.ndarray:
        """The rest, up to `samples` in all."""
        assert self._held is not None
        left = max(0, samples - self._samples)
        silence = np.zeros((self._stft.context_frames + 2, *self._held.shape[1:]), np.complex64)
        return self._completed(self._overlap_add(silence), last=True)[:, :left]

    def _overlap_add(self, masked: np.ndarray) -> np.ndarray:
        frames, context = _appended(self._held, masked), self._stft.context_frames
        self._held = frames[-context:]
        samples = max(0, len(frames) - context) * self._stft.hop
        return inverse_stft(frames.transpose(1, 0, 2), samples, self._stft)

    def _completed(self, tracks: np.ndarray, last: bool = False) -> np.ndarray:
        start = self._samples
        tracks = np.array([self._resamplers[n].push(own, last) for n, own in enumerate(tracks)])
        self._samples += tracks.shape[1]
        if self._original is None:
            return tracks
        whole = self._original.read(start, self._samples)
        if self._share_frames is not None:
            tracks += self._shares(self._share_frames, start) * (whole - tracks.sum(0))
        return tracks

    def _shares(self, by_frame: np.ndarray, start: int) -> np.ndarray:
        """`[tracks, samples]` from `start` on. Frames that no later sample needs are dropped."""
        frames = np.arange(self._frames - len(by_frame), self._frames)
        centres, samples = (
            self._stft.seconds_at(frames) * self._rate,
            np.arange(start, self._samples),
        )
        self._share_frames = by_frame[max(0, int(np.searchsorted(centres, self._samples)) - 1) :]
        return np.array([np.interp(samples, centres, own) for own in by_frame.T], np.float32)


def synthesise(
    masked: Iterable[tuple[np.ndarray, ...]],
    original: Iterable[np.ndarray],
    survey: Survey,
    settings: StftSettings,
    leaves_rest: bool = False,
    upper_band: UpperBand | None = None,
    has_background: bool = False,
    workers: Workers | None = None,
) -> Iterator[np.ndarray]:
    """A whole recording's tracks, as float32 `[tracks, samples]`.

    Every block but the last has `BLOCK_SAMPLES`, so two renderings can be read side by side.

    Args:
        masked: The arguments of `Synthesiser.push`, part by part.
        original: The normalised recording at its own rate.
        leaves_rest: The masks do not add up to one, and what they leave is to be dropped.
        upper_band: Shares out the band above the model's, in place of the `Synthesiser`'s rule.
        has_background, workers: For that.
    """
    synthesiser = Synthesiser(settings, survey.rate, None if upper_band else Tape(original))

    def rendered() -> Iterator[np.ndarray]:
        for spectrum, masks, *corrections in masked:
            if leaves_rest:
                masks = np.concatenate([masks, 1 - masks.sum(1, keepdims=True)], 1)
            for start in range(0, len(masks), _LONGEST_PUSH_FRAMES):
                frames = slice(start, start + _LONGEST_PUSH_FRAMES)
                yield synthesiser.push(*(own[frames] for own in (spectrum, masks, *corrections)))
        yield synthesiser.finish(survey.samples)

    blocks, left = rendered(), survey.samples
    if upper_band:
        blocks = upper_band.completed(
            blocks, original, survey, has_background, leaves_rest, workers or Workers(1)
        )
    for tracks in in_blocks_of(blocks, BLOCK_SAMPLES):
        if left > 0:
            yield survey.restored(tracks[: -1 if leaves_rest else None, :left])
        left -= tracks.shape[1]


def _appended(earlier: np.ndarray | None, later: np.ndarray) -> np.ndarray:
    return later if earlier is None else np.concatenate([earlier, later])


def _upper_shares(spectrum: np.ndarray, masks: np.ndarray) -> np.ndarray:
    """`[frames, tracks]`, adding up to one."""
    first = int(_UPPER_BAND * spectrum.shape[1])
    weights = power(spectrum[:, first:].astype(np.complex128)) + 1e-300
    weights /= weights.sum(1, keepdims=True)
    shares = np.maximum(np.einsum("ntf,nf->nt", masks[..., first:], weights), 1e-12)
    return shares / shares.sum(1, keepdims=True)
