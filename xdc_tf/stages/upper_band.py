"""Shares the sound above the separator's band among its tracks, by a small network."""

from collections.abc import Iterable, Iterator

import numpy as np

from xdc_tf.audio import bands
from xdc_tf.audio.blocks import Tape
from xdc_tf.audio.settings import StftSettings
from xdc_tf.audio.spectra import inverse_stft, scaled_stft
from xdc_tf.networks.model_files import BUNDLED_UPPER_BAND, bundled_digest
from xdc_tf.networks.network import UPPER_BAND, RunnableModel
from xdc_tf.networks.sources import ModelSource, open_folder
from xdc_tf.people.bandwidth import may_be_wide
from xdc_tf.results.result import Result, SeparatorMark
from xdc_tf.stages.survey import Survey
from xdc_tf.system.cores import Workers
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike

BUNDLED, RULE = "bundled", "rule"
_BLOCK_FRAMES = 768
_MOST_BLOCK_VALUES = 1 << 20  # Bounds the memory that many tracks at a high rate take.
_SILENT = 1e-6  # A track whose peak is this far below the loudest takes no part in a block.
_REST_FROM_HERTZ = 2800


class UpperBand:
    """It can be pickled, and loads its network when that is first needed."""

    def __init__(self, source: ModelSource) -> None:
        self._source = source

    @property
    def weights(self) -> str:
        """Their SHA-256."""
        return self._source.digest()

    def require_fit(self, separator: StftSettings) -> None:
        if (kind := self._source.runnable().kind) != UPPER_BAND:
            raise InputError(f"{self._source.name}: a {kind} does not share out the upper band.")
        if separator.sample_rate != bands.SEPARATOR_RATE:
            raise InputError(
                f"The upper band's network follows a separator at {bands.SEPARATOR_RATE} Hz, and "
                f"this one works at {separator.sample_rate} Hz. Drop --upper_band."
            )

    def completed(
        self,
        lower: Iterable[np.ndarray],
        original: Iterable[np.ndarray],
        survey: Survey,
        has_background: bool,
        has_rest: bool,
        workers: Workers,
    ) -> Iterator[np.ndarray]:
        """Blocks `[tracks, samples]` that add up to `original`, from those of its lower band.

        Args:
            has_background: The last track, or the one before a rest, is the background's.
            has_rest: The last track is what belongs to nobody, such as a room's echo.
        """
        settings = bands.band_stft(survey.rate)
        tracks, sound = Tape(block.T for block in lower), Tape(original)
        hop, frame = settings.hop, bands.STEPS * settings.hop
        frames, count = -(-survey.samples // frame), tracks.read(0, 0).shape[1]
        length = int(np.clip(_MOST_BLOCK_VALUES // (count * frame), 128, _BLOCK_FRAMES))
        is_background = has_background & (np.arange(count) == count - 1 - has_rest)

        def excerpts() -> Iterator[tuple[np.ndarray, np.ndarray, slice]]:
            for start in range(0, frames, length):
                # A block's last samples lie under the first window of the frame after it.
                first = max(0, start - bands.REACH_FRAMES)
                last = min(frames, start + length + bands.REACH_FRAMES) + 1
                span = first * frame - hop, last * frame
                stop = min((start + length) * frame, survey.samples)
                kept = slice(start * frame - span[0], stop - span[0])
                yield np.ascontiguousarray(tracks.read(*span).T), sound.read(*span), kept

        return workers.map(
            lambda own: self._complete(*own, settings, is_background, has_rest), excerpts()
        )

    def _complete(
        self,
        lower: np.ndarray,
        whole: np.ndarray,
        kept: slice,
        settings: StftSettings,
        is_background: np.ndarray,
        has_rest: bool,
    ) -> np.ndarray:
        """The `kept` samples of the tracks. The others are there for the network to see."""
        upper, tracks = whole - lower.sum(0), lower[:, kept].copy()
        peaks = np.maximum(lower.max(1), -lower.min(1))
        heard = np.flatnonzero(peaks >= _SILENT * peaks.max())
        loudest, left = peaks.argmax(), upper[kept].copy()
        if len(heard) > 1:
            spectrum = scaled_stft(upper, settings)
            spectra = (scaled_stft(lower[track], settings) for track in heard)
            shares = self._shares(
                np.array([bands.lower_powers(own, settings) for own in spectra]),
                bands.upper_powers(spectrum, settings),
                is_background[heard],
                has_rest and heard[-1] == len(lower) - 1,
            )
            steps = slice(kept.start // settings.hop - 1, -(-kept.stop // settings.hop))
            for track, own in zip(heard, shares, strict=True):
                if track != loudest:
                    masks = bands.masks_from(own * np.float32(settings.window), settings)
                    given = inverse_stft(spectrum[steps] * masks[steps], len(left), settings)
                    tracks[track] += given
                    left -= given
        tracks[loudest] += left  # So the sum is exact, and one inverse transform is saved.
        return tracks

    def _shares(
        self, lower: np.ndarray, upper: np.ndarray, is_background: np.ndarray, has_rest: bool
    ) -> np.ndarray:
        """`[tracks, frames, UPPER_WIDTH]`. Arguments as for `bands.network_input`."""
        if not has_rest:
            rows = bands.network_input(lower, upper, is_background)
            return self._source.runnable().run(rows)[0].transpose(1, 0, 2)
        # The network knows no rest, which takes as much as it has of the top of the lower band.
        by_step = lower.reshape(*lower.shape[:2], bands.STEPS, -1)
        sizes = np.sqrt(by_step[..., bands.LOWER_HERTZ > _REST_FROM_HERTZ].sum(3))
        rest = np.repeat(sizes[-1] / (sizes.sum(0) + 1e-20), len(bands.UPPER_HERTZ), 1)
        shares = self._shares(lower[:-1], upper * np.square(1 - rest), is_background[:-1], False)
        return np.concatenate([shares * (1 - rest), rest[None]])


class UpperBandChoice:
    """`--upper_band`. Its methods give None for the rule, which needs no network."""

    def __init__(self, given: PathLike | None = None, threads: int | None = None) -> None:
        self.given = given
        folder = BUNDLED_UPPER_BAND if given in (None, "", BUNDLED, RULE) else given
        self._network = UpperBand(open_folder(folder, threads))

    def require_fit(self, separator: RunnableModel) -> None:
        if self.given and self.given != RULE:
            self._network.require_fit(separator.stft)

    def for_recording(self, rate: int, mark: SeparatorMark) -> UpperBand | None:
        """Unasked, the bundled network follows only the separator whose tracks it learned from."""
        if self.given == RULE or not may_be_wide(rate):
            return None
        return self._network if self.given or mark.weights == bundled_digest() else None

    def for_result(self, rate: int, result: Result) -> UpperBand | None:
        """What the result was made with, unless something was asked for."""
        if self.given:
            return self.for_recording(rate, result.separator)
        if result.upper_band is None or not may_be_wide(rate):
            return None
        if result.upper_band != self._network.weights:
            raise InputError(
                "The result was made with another network for the upper band. Give that one as "
                f"--upper_band, or take --upper_band={BUNDLED} in its place."
            )
        return self._network
