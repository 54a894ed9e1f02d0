"""What is done to stretches after their STFT: mood, microphone, another voice, noise, telephone.

A whole batch is worked on at once, as powers `[frames, bins]` with its stretches end to end.
"""

import numpy as np

from xdc_tf.data.voice_changes import KNOTS, between_knots, knot_averages
from xdc_tf.data.voices.settings import VoiceAugmentation

_RIPPLES = 10
_EFFORT_DB = 5.0  # A raised voice gains about so much at the top of the band, against the bottom.
_NOISE_TILT_DB = (-25.0, 3.0)
_NOISE_DB = (-40.0, -5.0)
_OTHER_VOICE_DB = (-20.0, 5.0)
_MASK_ERROR_DB = 6.0
_CODEC_NOISE_DB = (-35.0, -15.0)
_TINY = 1e-9


class Colouring:
    """
    Args:
        lengths: The frames of each stretch.
    """

    def __init__(
        self,
        lengths: np.ndarray,
        bins: int,
        rate: int,
        settings: VoiceAugmentation,
        rng: np.random.Generator,
    ) -> None:
        self._count, self._owners = len(lengths), np.repeat(np.arange(len(lengths)), lengths)
        self._settings, self._rng = settings, rng
        self._to_knots, self._to_bins = knot_averages(bins, rate), between_knots(bins)
        self._hertz = np.linspace(0, rate / 2, bins, dtype=np.float32)
        self._slope = np.sqrt(np.linspace(0, 1, KNOTS)) - 0.5

    def voices(self, powers: np.ndarray, pitch_changes: np.ndarray) -> np.ndarray:
        """Puts back the formants of stretches that were sped up only to change their pitch."""
        envelopes = np.log(powers @ self._to_knots + _TINY)
        places = np.minimum(pitch_changes[:, None] * np.arange(KNOTS), KNOTS - 1.001)
        below, fractions = places.astype(int)[self._owners], (places % 1)[self._owners]
        lower, upper = (np.take_along_axis(envelopes, below + step, 1) for step in (0, 1))
        restoring = np.exp(np.clip(lower + fractions * (upper - lower) - envelopes, -4, 4))
        # People who raise their pitch mostly raise their effort too.
        effort = np.log(pitch_changes) * 5 + self._rng.normal(size=self._count) * (
            pitch_changes != 1
        )
        decibels = self._ripples(self._settings.equaliser_db)
        decibels += _EFFORT_DB * effort[:, None] * self._slope
        gains = (restoring * _power_ratio(decibels)[self._owners]).astype(np.float32)
        return self._at_unit_power(powers * (gains @ self._to_bins))

    def separated(self, powers: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """Mixes in a voice from elsewhere in the batch, and takes it out by an erring mask."""
        frames = np.flatnonzero(chosen[self._owners])
        levels = _power_ratio(self._rng.uniform(*_OTHER_VOICE_DB, self._count))
        own = powers[frames]
        other = powers[frames - len(powers) // 3] * levels[self._owners[frames], None]
        errors = _power_ratio(self._rng.normal(-2, _MASK_ERROR_DB, (len(frames), KNOTS)))
        masks = own / (own + other * (errors @ self._to_bins) + _TINY)
        powers[frames] = self._sum(own, other) * np.square(0.97 * masks + 0.03)
        return powers

    def with_backgrounds(
        self, powers: np.ndarray, backgrounds: np.ndarray, chosen: np.ndarray
    ) -> np.ndarray:
        """`backgrounds` holds the frames of the chosen stretches only."""
        frames = np.flatnonzero(chosen[self._owners])
        tilts = self._rng.uniform(*_NOISE_TILT_DB, (self._count, 1)) * self._rng.random(
            (self._count, 1)
        )
        colours = _power_ratio(self._ripples(4.0) + tilts * self._slope) @ self._to_bins
        owners = self._owners[frames]
        backgrounds = self._at_unit_power(backgrounds * colours[owners], owners)
        levels = _power_ratio(self._rng.uniform(*_NOISE_DB, self._count))
        powers[frames] = self._sum(powers[frames], backgrounds * levels[owners, None])
        return powers

    def on_the_telephone(self, powers: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        frames = np.flatnonzero(chosen[self._owners])
        owners, own = self._owners[frames], powers[frames]
        low, high = (
            self._rng.uniform(*edge, (self._count, 1)) for edge in ((120, 380), (3100, 3900))
        )
        bands = 1 / (1 + (low / (self._hertz + 1)) ** 8) / (1 + (self._hertz / high) ** 60) + 1e-6
        # A codec's error follows the envelope of the speech.
        codec = _power_ratio(self._rng.uniform(*_CODEC_NOISE_DB, self._count))[owners, None]
        noise = (own @ self._to_knots * codec) @ self._to_bins
        powers[frames] = self._sum(own, noise) * bands.astype(np.float32)[owners]
        return powers

    def at_any_level(self, powers: np.ndarray) -> np.ndarray:
        """Magnitudes, with neighbours at different levels."""
        levels = _power_ratio(self._rng.normal(0, 5, self._count))
        return np.sqrt(powers * levels[self._owners, None])

    def _sum(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The power of two sounds that meet at random phases."""
        cosines = np.cos(np.float32(np.pi) * self._rng.random(first.shape, np.float32))
        return np.abs(first + second + 2 * np.sqrt(first * second) * cosines)

    def _ripples(self, deviation: float) -> np.ndarray:
        """Smooth random decibels `[stretches, KNOTS]`, with most detail at low frequencies."""
        orders = np.arange(1, _RIPPLES + 1)[:, None]
        basis = np.cos(np.pi * orders * (self._slope + 0.5)) / np.sqrt(orders)
        basis *= deviation / np.sqrt(np.square(basis).sum(0).mean())
        return self._rng.normal(size=(self._count, _RIPPLES)) @ basis

    def _at_unit_power(self, powers: np.ndarray, owners: np.ndarray | None = None) -> np.ndarray:
        owners = self._owners if owners is None else owners
        means = np.bincount(owners, powers.mean(1)) / np.maximum(np.bincount(owners), 1)
        return powers / (means + _TINY).astype(np.float32)[owners, None]


def _power_ratio(decibels: np.ndarray) -> np.ndarray:
    return np.exp(decibels.astype(np.float32) * np.float32(np.log(10) / 10))
