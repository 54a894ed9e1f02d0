"""A dictionary of harmonic combs and noise bands: every template has a band, and most a pitch."""

import dataclasses

import numpy as np

from xdc_tf.system.caching import cached_property

# Dense where speech has its energy. As fractions of the Nyquist frequency.
_BAND_CENTRES = np.array([100, 250, 400, 560, 740, 960, 1250, 1600, 2000, 2500, 3000, 3600]) / 4000
_TOOTH_BINS = 0.7  # The width of a steady partial under a Hann window.
_TOOTH_SPREAD = 0.011  # Pitch moves within a frame, which widens a partial in proportion.


@dataclasses.dataclass(frozen=True)
class HarmonicTemplates:
    """Template `p * num_bands + b` holds the harmonics of pitch `p` that lie in band `b`.

    The last `num_noise_bands` templates are smooth narrow bands, for unvoiced sound.
    """

    bins: int
    sample_rate: int = 8000
    num_pitches: int = 80
    lowest_pitch: float = 62.0
    highest_pitch: float = 480.0
    num_noise_bands: int = 32

    @property
    def num_bands(self) -> int:
        return len(_BAND_CENTRES)

    @property
    def num_combs(self) -> int:
        return self.num_pitches * self.num_bands

    @property
    def num_templates(self) -> int:
        return self.num_combs + self.num_noise_bands

    @property
    def pitches(self) -> np.ndarray:
        return np.geomspace(self.lowest_pitch, self.highest_pitch, self.num_pitches)

    @property
    def template_pitches(self) -> np.ndarray:
        """Hertz for each template; NaN for the noise bands."""
        combs = np.repeat(self.pitches, self.num_bands)
        return np.concatenate([combs, np.full(self.num_noise_bands, np.nan)])

    @property
    def template_bands(self) -> np.ndarray:
        """The band of each template. The noise bands are numbered after those of the combs."""
        combs = np.arange(self.num_combs) % self.num_bands
        return np.concatenate([combs, self.num_bands + np.arange(self.num_noise_bands)])

    @cached_property
    def spectra(self) -> np.ndarray:
        """`[templates, bins]`, each with a peak of one."""
        combs = np.concatenate([self._combs(pitch) for pitch in self.pitches])
        spectra = np.concatenate([combs, self._noise_bands()])
        spectra /= spectra.max(axis=1, keepdims=True) + 1e-30  # A short window leaves some empty.
        # Gaussian tails end in denormal numbers, which are slow to multiply.
        return np.where(spectra < 1e-4, 0, spectra).astype(np.float32)

    @cached_property
    def envelopes(self) -> np.ndarray:
        """`[combs, bins]`: each comb's band, with the gaps between its teeth filled."""
        return np.concatenate([self._bands(pitch, self.hertz) for pitch in self.pitches])

    @property
    def hertz(self) -> np.ndarray:
        return np.linspace(0, self.sample_rate / 2, self.bins)

    def _bands(self, pitch: float, hertz: np.ndarray) -> np.ndarray:
        """Triangles at least one pitch wide on each side, so that none is without a harmonic."""
        nyquist = self.sample_rate / 2
        centres = _BAND_CENTRES * nyquist
        gaps = np.diff(centres, prepend=0, append=1.2 * nyquist)
        below, above = np.maximum(gaps[:-1], pitch)[:, None], np.maximum(gaps[1:], pitch)[:, None]
        offset = hertz - np.maximum(centres, pitch)[:, None]
        return np.maximum(0, 1 - np.where(offset < 0, -offset / below, offset / above))

    def _combs(self, pitch: float) -> np.ndarray:
        harmonics = np.arange(pitch, self.sample_rate / 2, pitch)[:, None]
        widths = np.hypot(_TOOTH_BINS * self.hertz[1], _TOOTH_SPREAD * harmonics)
        teeth = np.exp(-0.5 * ((self.hertz - harmonics) / widths) ** 2)
        return self._bands(pitch, harmonics[:, 0]) @ teeth

    def _noise_bands(self) -> np.ndarray:
        mel = np.log1p(self.hertz / 700)
        position = mel / mel[-1] * (self.num_noise_bands - 1)
        return np.maximum(0, 1 - np.abs(position - np.arange(self.num_noise_bands)[:, None]))
