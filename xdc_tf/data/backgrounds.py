"""Noise and music to put behind the voices, inside tf.data."""

import numpy as np
import tensorflow as tf

from xdc_tf.data import voice_changes
from xdc_tf.data.curves import frequency_responses, from_db
from xdc_tf.data.draws import Draws
from xdc_tf.data.manifest import BACKGROUNDS
from xdc_tf.data.records import Records
from xdc_tf.ops.stft import power, scale_spectrum, stft

_HELD_SECONDS = 4 * 3600  # 230 MB at 8 kHz.
_OCTAVES = 0.75  # The most that playback speed moves a sound, so that few recordings make many.
_COLOUR_DB = 4.0
_STEEPEST_HISS_DB = -15.0  # For each tenfold rise in frequency.
_HISS_ALONE_SHARE, _HISS_BESIDE_SHARE = 0.2, 0.4
_HISS_BESIDE_DB = (-25.0, 0.0)


class Backgrounds:
    """Holds the records' backgrounds in memory. Without any, it still gives hiss."""

    def __init__(self, records: Records) -> None:
        self._stft, held = records.manifest.stft, 0
        clips = []
        for clip in records.clips("train", BACKGROUNDS):
            clips.append(clip)
            held += len(clip.pcm)
            if held > _HELD_SECONDS * self._stft.sample_rate:
                break
        self._pcm = tf.constant([clip.pcm.tobytes() for clip in clips], tf.string)
        self._count = len(clips)

    def draw(self, samples: int, draws: Draws) -> tf.Tensor:
        """A complex spectrum `[frames, bins]` with an energy of about one."""
        hiss = self._hiss(self._stft.frames_in(samples), draws)
        if not self._count:
            return hiss
        alone = draws.chance(_HISS_ALONE_SHARE)
        beside = from_db(draws.uniform([], *_HISS_BESIDE_DB))
        beside *= tf.cast(draws.chance(_HISS_BESIDE_SHARE), tf.float32)
        recorded = self._recorded(samples, draws)
        return tf.where(alone, hiss, recorded + scale_spectrum(hiss, beside))

    def _recorded(self, samples: int, draws: Draws) -> tf.Tensor:
        pcm = tf.io.decode_raw(self._pcm[draws.below(self._count)], tf.int16)
        needed, length = voice_changes.samples_needed(samples), tf.size(pcm)
        # A short sound repeats.
        piece = tf.gather(pcm, (draws.below(length) + tf.range(needed)) % length)
        speed = 2 ** draws.uniform([], -_OCTAVES, _OCTAVES)
        paces = tf.fill([1, voice_changes.pace_points(samples)], speed)
        waveform = voice_changes.play(tf.cast(piece, tf.float32)[None], paces, samples)[0]
        return self._coloured(stft(waveform, self._stft), 0.0, draws)

    def _hiss(self, frames: int, draws: Draws) -> tf.Tensor:
        bins = self._stft.bins
        decades = np.log10(np.arange(bins, dtype=np.float32) + 4)
        slope = draws.uniform([], _STEEPEST_HISS_DB, 0) * decades
        real, imaginary = tf.unstack(draws.uniform([2, frames, bins], -1, 1))
        return self._coloured(tf.complex(real, imaginary), slope, draws)

    def _coloured(self, spectrum: tf.Tensor, slope: tf.Tensor | float, draws: Draws) -> tf.Tensor:
        gains = from_db(slope + _COLOUR_DB * frequency_responses(1, self._stft.bins, draws))
        energy = tf.reduce_sum(power(spectrum) * tf.square(gains))
        return scale_spectrum(spectrum, tf.math.divide_no_nan(gains, tf.sqrt(energy)))
