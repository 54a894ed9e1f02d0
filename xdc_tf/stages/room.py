"""Adapts to a room: a non-negative convolution over time after the templates, one filter a bin.

The filter says how much of what sounded in earlier frames is still ringing, and is fitted to the
mixture alone. New sound can add to an echo but never take from it, so the filter is the largest
whose prediction stays below nearly all of the mixture.
"""

import dataclasses
from collections.abc import Iterable, Iterator

import numpy as np

from xdc_tf.audio.rooms import EARLY_SECONDS
from xdc_tf.audio.settings import StftSettings
from xdc_tf.stages.frames import Masked

FIT_SECONDS = 60.0
# Tuned on validation speech in the training rooms and in simulated ones.
_QUANTILE = 0.02
_BAND_HERTZ = 600.0
_TAP_SECONDS, _DECAY_SECONDS = 0.33, 0.045
_EMPHASIS = 35.0


@dataclasses.dataclass(frozen=True)
class Room:
    """`filters[f, m]` is the share of bin `f`'s power that is heard again `m` frames later."""

    filters: np.ndarray
    frame_rate: float

    @classmethod
    def fit(cls, magnitude: np.ndarray, spectrograms: np.ndarray, settings: StftSettings) -> "Room":
        """From the mixture `[frames, bins]` and the model's `[frames, speakers, bins]`."""
        delay = round((EARLY_SECONDS * settings.sample_rate + settings.window / 4) / settings.hop)
        lags = np.arange(delay + round(_TAP_SECONDS * settings.frame_rate))
        shape = np.where(lags < delay, 0, np.exp(-lags / (_DECAY_SECONDS * settings.frame_rate)))
        unit = cls(np.tile(shape / shape.sum(), (settings.bins, 1)), settings.frame_rate)
        hertz = np.linspace(0, settings.sample_rate / 2, settings.bins)
        bands = np.maximum(0, 1 - np.abs(hertz[:, None] - hertz) / _BAND_HERTZ)
        heard = np.square(magnitude) @ bands
        echo = unit.late_power(np.square(spectrograms).sum(1)) @ bands
        # The model's level need not be the mixture's.
        echo *= heard.sum(0) / (np.square(spectrograms).sum((0, 1)) @ bands + 1e-20)
        weights = np.sqrt(echo) + 1e-20
        gains = np.quantile(
            heard / (echo + 1e-20), _QUANTILE, 0, method="inverted_cdf", weights=weights
        )
        return cls(unit.filters * np.minimum(gains, 0.9)[:, None], settings.frame_rate)

    @property
    def history_frames(self) -> int:
        return self.filters.shape[1] - 1

    def late_power(self, power: np.ndarray) -> np.ndarray:
        """The echo that `[frames, bins]` leaves in later frames."""
        late = np.zeros_like(power)
        for lag in range(1, min(len(power), self.filters.shape[1])):
            late[lag:] += self.filters[:, lag].astype(np.float32) * power[:-lag]
        return late

    def dry_shares(self, spectrograms: np.ndarray) -> np.ndarray:
        """`[frames, 1, bins]` to multiply the masks by: the echo joins them as one more source.

        The filters give the least echo there can be. The usual echo is more, and the more so the
        livelier the room, so it is weighted up; a dry recording is then hardly touched.
        """
        power = np.square(spectrograms).sum(1)
        weight = _EMPHASIS * np.sqrt(self.filters.sum(1, dtype=np.float32))
        return (power / (power + weight * self.late_power(power) + 1e-20))[:, None]

    def dried(self, masked: Iterable[Masked]) -> Iterator[Masked]:
        """Each part with its masks and spectrograms, the masks now without the echo."""
        earlier: list[np.ndarray] = []
        for part, masks, spectrograms in masked:
            ringing = np.concatenate([*earlier, spectrograms])
            earlier = [ringing[-self.history_frames :]]
            yield part, masks * self.dry_shares(ringing)[-len(part) :], spectrograms

    def decay(self, seconds: float = 1.0) -> np.ndarray:
        """`[bins, frames]`: dB of a click's energy still to come, as its echoes echo in turn."""
        frames, taps = round(seconds * self.frame_rate), self.filters.shape[1]
        response = np.zeros((len(self.filters), taps + 3 * frames))
        response[:, taps] = 1
        for frame in range(taps + 1, response.shape[1]):
            response[:, frame] = (self.filters * response[:, frame : frame - taps : -1]).sum(1)
        to_come = np.cumsum(response[:, ::-1], 1)[:, ::-1][:, taps : taps + frames + 1]
        return 10 * np.log10(to_come / to_come[:, :1] + 1e-12)
