"""Turns clean utterances into something like a real recording, inside tf.data."""

import dataclasses
import math

import numpy as np
import tensorflow as tf

from xdc_tf.audio.settings import StftSettings
from xdc_tf.audio.stft import power, scale_spectrum, stft
from xdc_tf.data.draws import Draws
from xdc_tf.errors import InputError

_FASTEST = 1.7  # Bounds speed and intonation together, so that every shape is static.
_RAMP_SECONDS = 0.03
ROOM_SECONDS = 1.0


@dataclasses.dataclass(frozen=True)
class Augmentation:
    """What is done to the sources of a mixture. Fields that end in `_share` are probabilities.

    Attributes:
        slowest, fastest: The range of playback speed, which moves pitch and formants with it.
        lively_share: Sources whose speed also drifts, which widens their intonation.
        formant_share: Sources whose formants move by up to 12% more, apart from their pitch.
        near_pitch_share: Mixtures whose voices are the closest in pitch of several candidates.
        equaliser_db: The deviation of a smooth random frequency response.
        level_db: The greatest level difference between two sources.
        turns_share: Mixtures in which the speakers take turns, with some overlap or a gap.
        pause_share: Sources with a pause cut into them.
        alone_share: Mixtures with one speaker only.
        noise_share: Mixtures with coloured noise, 15 to 40 dB down.
        room_share: Mixtures in a room. Half are synthetic, or all if the records have no rooms.
    """

    slowest: float = 0.8
    fastest: float = 1.3
    lively_share: float = 0.3
    formant_share: float = 0.5
    near_pitch_share: float = 0.35
    equaliser_db: float = 4.0
    level_db: float = 10.0
    turns_share: float = 0.18
    pause_share: float = 0.15
    alone_share: float = 0.08
    noise_share: float = 0.25
    room_share: float = 0.15

    def __post_init__(self) -> None:
        if not 0 < self.slowest <= self.fastest <= _FASTEST:
            raise InputError(
                f"Speeds must be above 0 and at most {_FASTEST}, the slowest first. Received: "
                f"{self.slowest} and {self.fastest}."
            )
        for name, value in dataclasses.asdict(self).items():
            if not 0 <= value <= (most := 1 if name.endswith("_share") else 60):
                raise InputError(f"{name} must be from 0 to {most}. Received: {value}.")


def samples_needed(samples: int) -> int:
    """How much of an utterance `augment` reads to make `samples`."""
    return math.ceil(samples * _FASTEST) + 4


def augment(
    voices: tf.Tensor,
    speeds: tf.Tensor,
    rooms: tf.Tensor | None,
    samples: int,
    stft_settings: StftSettings,
    settings: Augmentation,
    draws: Draws,
) -> tf.Tensor:
    """Makes the spectra `[speakers, frames, bins]` that add up to one recording.

    Args:
        voices: `[speakers, samples_needed(samples)]`, at equal levels.
        speeds: `[speakers]`, from `draw_speeds`.
        rooms: Impulse responses `[speakers, taps]` measured in one room, or None.
    """
    rate, speakers = stft_settings.sample_rate, voices.shape[0]
    voices = _play(voices, speeds, samples, rate, settings, draws)
    half_range = settings.level_db / 2
    gains = _from_db(draws.uniform([speakers, 1], -half_range, half_range))
    alone = draws.chance(settings.alone_share)
    gains *= tf.where(alone, tf.one_hot(0, speakers)[:, None], 1.0)
    voices *= gains * _gates(speakers, samples, rate, alone, settings, draws)
    voices = tf.cond(
        draws.chance(settings.room_share),
        lambda: _reverberate(voices, rooms, rate, draws.fork()),
        lambda: voices,
    )
    # Half of the colour is shared, as when one microphone hears everyone.
    colour = _smooth_curves(speakers + 1, stft_settings.bins, 8, draws) * settings.equaliser_db
    colour = colour[:1] + colour[1:] * draws.uniform([], 0, 1)
    spectra = stft(voices, stft_settings)
    gains = _formant_gains(spectra, rate, settings, draws) * _from_db(colour)[:, None]
    spectra = scale_spectrum(spectra, gains)
    return tf.cond(
        draws.chance(settings.noise_share),
        lambda: _add_noise(spectra, draws.fork()),
        lambda: spectra,
    )


def draw_speeds(count: int, settings: Augmentation, draws: Draws) -> tf.Tensor:
    """Speeds that favour the middle of the range."""
    spread = draws.uniform([2, count], math.log(settings.slowest), math.log(settings.fastest))
    return tf.exp(0.75 * spread[0] + 0.25 * spread[1])


def _from_db(decibels: tf.Tensor) -> tf.Tensor:
    return tf.exp(decibels * (math.log(10) / 20))


def _smooth_curves(count: int, points: int, ripples: int, draws: Draws) -> tf.Tensor:
    """`[count, points]` of unit deviation, from cosines that weaken as they quicken."""
    order = np.arange(1, ripples + 1)[:, None]
    basis = np.cos(np.pi * order * np.linspace(0, 1, points)) / np.sqrt(order)
    basis /= np.sqrt(np.mean(np.sum(basis**2, axis=0)) / 3)
    return draws.uniform([count, ripples], -1, 1) @ basis.astype(np.float32)


def _play(
    voices: tf.Tensor,
    speeds: tf.Tensor,
    samples: int,
    rate: int,
    settings: Augmentation,
    draws: Draws,
) -> tf.Tensor:
    """Reads each voice at a speed that may drift."""
    speakers, block = voices.shape[0], 16
    blocks = -(-samples // block)
    drift = _smooth_curves(speakers, blocks, max(1, round(4 * samples / rate)), draws)
    depth = draws.uniform([speakers, 1], 0.03, 0.14)
    depth *= tf.cast(draws.chance(settings.lively_share, [speakers, 1]), tf.float32)
    pace = tf.minimum(speeds[:, None] * tf.exp(depth * drift), _FASTEST)
    starts = tf.cumsum(pace * block, axis=1, exclusive=True)
    positions = starts[..., None] + pace[..., None] * tf.range(block, dtype=tf.float32)
    return _interpolate(voices, tf.reshape(positions, [speakers, -1])[:, :samples])


@tf.function(jit_compile=True)
def _interpolate(voices: tf.Tensor, positions: tf.Tensor) -> tf.Tensor:
    """Cubic (Catmull-Rom) interpolation of each row at its own positions."""
    whole = tf.floor(positions)
    t = positions - whole
    index = tf.cast(whole, tf.int32) + tf.range(voices.shape[0])[:, None] * voices.shape[1]
    a, b, c, d = (tf.gather(tf.reshape(voices, [-1]), index + tap) for tap in range(4))
    return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))


def _formant_gains(
    spectra: tf.Tensor, rate: int, settings: Augmentation, draws: Draws
) -> tf.Tensor:
    """Gains that stretch each frame's spectral envelope, which makes a voice into a new one."""
    speakers, _, bins = spectra.shape
    hertz, knots = (np.linspace(0, rate / 2, count, dtype=np.float32) for count in (bins, 33))
    smoothing = np.maximum(0, 1 - np.abs(hertz[:, None] - knots) / 350)
    envelope = 0.5 * tf.math.log(power(spectra) @ (smoothing / smoothing.sum(0)) + 1e-9)
    stretch = draws.uniform([speakers, 1, 1], -0.12, 0.12)
    stretch *= tf.cast(draws.chance(settings.formant_share, [speakers, 1, 1]), tf.float32)

    def read_at(places: tf.Tensor | np.ndarray) -> tf.Tensor:
        return tf.nn.relu(1 - tf.abs(tf.minimum(places, rate / 2) - knots[:, None]) / knots[1])

    change = envelope @ (read_at(hertz * tf.exp(stretch)) - read_at(hertz))
    return tf.exp(tf.clip_by_value(change, -2, 2))


def _gates(
    speakers: int, samples: int, rate: int, alone: tf.Tensor, settings: Augmentation, draws: Draws
) -> tf.Tensor:
    """`[speakers, samples]`: one while a speaker talks. Spans wrap around the segment's ends."""
    turns = draws.chance(settings.turns_share) & ~alone
    first_silence = draws.uniform([], 0.2, 0.7)
    overlap = draws.uniform([], -0.15, 0.4)
    is_first = tf.range(speakers) == 0
    turn_centres = draws.uniform([], 0, 1) + tf.where(is_first, 0.0, 0.5)
    turn_silences = tf.where(is_first, first_silence, 1 - first_silence - overlap)
    pauses = draws.chance(settings.pause_share, [speakers]) | (alone & draws.chance(0.4))
    pause_silences = tf.where(pauses, draws.uniform([speakers], 0.05, 0.4), -1.0)
    centres = tf.where(turns, turn_centres, draws.uniform([speakers], 0, 1))
    silences = tf.where(turns, turn_silences, pause_silences)
    return _ramps(centres % 1, silences, samples, _RAMP_SECONDS * rate / samples)


@tf.function(jit_compile=True)
def _ramps(centres: tf.Tensor, silences: tf.Tensor, samples: int, ramp: float) -> tf.Tensor:
    distance = tf.abs(tf.range(samples, dtype=tf.float32) / samples - centres[:, None])
    distance = tf.minimum(distance, 1 - distance)
    return tf.clip_by_value((distance - silences[:, None] / 2) / ramp, 0, 1)


def _reverberate(voices: tf.Tensor, rooms: tf.Tensor | None, rate: int, draws: Draws) -> tf.Tensor:
    speakers, samples = voices.shape
    taps = round(ROOM_SECONDS * rate)
    seconds = tf.range(taps, dtype=tf.float32) / rate
    tail = draws.normal([speakers, taps]) * _from_db(-60 * seconds / draws.uniform([], 0.15, 0.9))
    direct_to_tail = draws.uniform([], -2, 12) + draws.uniform([speakers, 1], -2, 2)
    responses = tf.one_hot(0, taps) + tf.math.l2_normalize(tail, -1) * _from_db(-direct_to_tail)
    if rooms is not None:
        responses = tf.where(draws.chance(0.5), rooms, responses)
    size = [2048 * -(-(samples + taps) // 2048)]
    transfer = tf.signal.rfft(tf.math.l2_normalize(responses, -1), size)
    return tf.signal.irfft(tf.signal.rfft(voices, size) * transfer, size)[:, :samples]


def _add_noise(spectra: tf.Tensor, draws: Draws) -> tf.Tensor:
    """Shares the noise out by who is loudest, since the tracks must add up to the recording."""
    _, frames, bins = spectra.shape
    slope = draws.uniform([], 0, 1) * -10 * np.log10(np.arange(bins, dtype=np.float32) + 4)
    colour = tf.math.l2_normalize(_from_db(slope + 4 * _smooth_curves(1, bins, 8, draws)))
    powers = power(spectra)
    level = tf.sqrt(tf.reduce_sum(powers) / (2 * frames)) * _from_db(draws.uniform([], -40, -15))
    parts = draws.normal([2, frames, bins]) * colour * level
    powers += 1e-6 * tf.reduce_mean(powers, axis=[1, 2], keepdims=True)
    shares = tf.math.divide_no_nan(powers, tf.reduce_sum(powers, axis=0))
    return spectra + scale_spectrum(tf.complex(parts[0], parts[1]), shares)
