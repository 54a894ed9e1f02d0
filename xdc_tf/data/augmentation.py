"""Turns clean utterances into something like a real recording, inside tf.data."""

import dataclasses
import math
from typing import Any

import numpy as np
import tensorflow as tf

from xdc_tf.audio.settings import StftSettings
from xdc_tf.data import voice_changes
from xdc_tf.data.curves import frequency_responses, from_db, smooth_curves
from xdc_tf.data.draws import Draws
from xdc_tf.data.voice_changes import FASTEST
from xdc_tf.ops.stft import power, scale_spectrum, stft
from xdc_tf.system.errors import InputError

_RAMP_SECONDS = 0.03
_REPLY_SECONDS = (0.3, 1.0)
ROOM_SECONDS = 1.0


@dataclasses.dataclass(frozen=True)
class Augmentation:
    """What is done to the sources of a mixture. Fields that end in `_share` are probabilities.

    Attributes:
        slowest, fastest: The range of playback speed, which moves pitch and formants with it.
        lively_share: Sources whose pitch drifts while their formants stay: a wider intonation.
        formant_share: Sources whose formants move apart from their pitch.
        near_pitch_share: Mixtures whose voices are the closest in pitch of several candidates.
        equaliser_db: The deviation of a smooth random frequency response.
        level_db: The greatest level difference between two sources.
        turns_share: Mixtures in which the speakers take turns, with some overlap or a gap.
        pause_share: Sources with a pause cut into them.
        alone_share: Mixtures with one speaker only.
        noise_share: Mixtures with coloured noise, 15 to 40 dB down.
        room_share: Mixtures in a room.
        same_microphone_share: Mixtures whose voices are given much the same long-term spectrum.
        compressed_share: Sources whose loud and soft syllables are evened out.
        made_up_room_share: Of the rooms, those that are only decaying noise. All are, if the
            records hold no rooms.
        reply_share: Mixtures in which all but the first speaker only say a word or two.
        same_corpus_share: Mixtures whose voices are from one corpus, where the candidates allow.
        background_share: Mixtures with recorded noise or music, or hiss, up to 24 dB down. Unlike
            the noise above it is part of no voice, so it suits a model with a background output.
        nobody_share: Mixtures of such a background alone.
        telephone_share: Mixtures in the telephone band.
        codec_share: Mixtures with a speech codec's kind of noise.
        clipped_share: Mixtures whose peaks are cut off.
    """

    slowest: float = 0.8
    fastest: float = 1.3
    lively_share: float = 0.5
    formant_share: float = 0.5
    near_pitch_share: float = 0.5
    equaliser_db: float = 4.0
    level_db: float = 10.0
    turns_share: float = 0.18
    pause_share: float = 0.15
    alone_share: float = 0.08
    noise_share: float = 0.25
    room_share: float = 0.15
    same_microphone_share: float = 0.5
    compressed_share: float = 0.3
    made_up_room_share: float = 0.5
    reply_share: float = 0.0
    same_corpus_share: float = 0.0
    background_share: float = 0.0
    nobody_share: float = 0.0
    telephone_share: float = 0.0
    codec_share: float = 0.0
    clipped_share: float = 0.0

    def __post_init__(self) -> None:
        if not 0 < self.slowest <= self.fastest <= FASTEST:
            raise InputError(
                f"Speeds must be above 0 and at most {FASTEST}, the slowest first. Received: "
                f"{self.slowest} and {self.fastest}."
            )
        require_in_range(self)


def require_in_range(settings: Any) -> None:
    """Of a dataclass whose `_share` fields are probabilities, and whose others are at most 60."""
    for name, value in dataclasses.asdict(settings).items():
        if not 0 <= value <= (most := 1 if name.endswith("_share") else 60):
            raise InputError(f"{name} must be from 0 to {most}. Received: {value}.")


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
    paces = _paces(speeds, samples, rate, settings, draws)
    voices = voice_changes.play(voices, paces, samples)
    half_range = settings.level_db / 2
    gains = from_db(draws.uniform([speakers, 1], -half_range, half_range))
    alone = draws.chance(settings.alone_share)
    gains *= tf.where(alone, tf.one_hot(0, speakers)[:, None], 1.0)
    voices *= gains * _gates(speakers, samples, rate, alone, settings, draws)
    voices = tf.cond(
        draws.chance(settings.room_share),
        lambda: _reverberate(voices, rooms, rate, settings, draws.fork()),
        lambda: voices,
    )
    spectra = stft(voices, stft_settings)
    timbre = _timbre_gains(power(spectra), speeds, paces, rate, settings, draws)
    spectra = scale_spectrum(spectra, timbre)
    return tf.cond(
        draws.chance(settings.noise_share),
        lambda: _add_noise(spectra, draws.fork()),
        lambda: spectra,
    )


def draw_speeds(count: int, settings: Augmentation, draws: Draws) -> tf.Tensor:
    """Speeds that favour the middle of the range."""
    spread = draws.uniform([2, count], math.log(settings.slowest), math.log(settings.fastest))
    return tf.exp(0.75 * spread[0] + 0.25 * spread[1])


def _paces(
    speeds: tf.Tensor, samples: int, rate: int, settings: Augmentation, draws: Draws
) -> tf.Tensor:
    """Each voice's speed, with the drift that makes it lively."""
    speakers, places = speeds.shape[0], np.linspace(0, 1, voice_changes.pace_points(samples))
    drift = smooth_curves(speakers, places, max(1, round(6 * samples / rate)), draws)
    depths = draws.sometimes(settings.lively_share, [speakers, 1], 0.05, 0.22)
    return tf.minimum(speeds[:, None] * tf.exp(depths * drift), FASTEST)


def _timbre_gains(
    powers: tf.Tensor,
    speeds: tf.Tensor,
    paces: tf.Tensor,
    rate: int,
    settings: Augmentation,
    draws: Draws,
) -> tf.Tensor:
    """Gains in the shape of `powers`, which leave each voice as loud as it was."""
    speakers, frames, bins = powers.shape
    frame_paces = tf.gather(paces, np.linspace(0, paces.shape[1] - 1, frames).astype(int), axis=1)
    # People keep their formants as their pitch moves, so the drift is taken out of them again.
    lowering = (frame_paces / speeds[:, None])[..., None] * _formant_warps(speeds, settings, draws)
    gains = voice_changes.formant_gains(powers, lowering, rate)
    colours = from_db(frequency_responses(speakers + 1, bins, draws) * settings.equaliser_db)
    shared, own = colours[:1, None], colours[1:, None] ** draws.uniform([])
    gains *= own
    likeness = draws.sometimes(settings.same_microphone_share, [], 0.6, 1)
    gains *= shared * voice_changes.matching_gains(powers * gains * gains, likeness, rate)
    squeeze = draws.sometimes(settings.compressed_share, [speakers], 0.2, 0.7)
    gains *= voice_changes.compressor_gains(powers * gains * gains, squeeze)
    before, after = (tf.reduce_sum(p, [1, 2], True) for p in (powers, powers * gains * gains))
    return gains * tf.sqrt(tf.math.divide_no_nan(before, after))


def _formant_warps(speeds: tf.Tensor, settings: Augmentation, draws: Draws) -> tf.Tensor:
    """`[speakers, 1, knots]`: undoes part of the speed, and moves each formant a little more."""
    speakers = speeds.shape[0]
    warps = tf.math.log(speeds)[:, None] * draws.uniform([speakers, 1])
    warps += draws.uniform([speakers, 1], -0.08, 0.08)
    warps += 0.03 * smooth_curves(speakers, np.linspace(0, 1, voice_changes.KNOTS), 4, draws)
    return tf.exp(tf.where(draws.chance(settings.formant_share, [speakers, 1]), warps, 0))[:, None]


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
    if settings.reply_share:
        spoken = draws.uniform([speakers], *_REPLY_SECONDS) * rate / samples
        silences = tf.where(draws.chance(settings.reply_share) & ~is_first, 1 - spoken, silences)
    return _ramps(centres % 1, silences, samples, _RAMP_SECONDS * rate / samples)


@tf.function(jit_compile=True)
def _ramps(centres: tf.Tensor, silences: tf.Tensor, samples: int, ramp: float) -> tf.Tensor:
    distance = tf.abs(tf.range(samples, dtype=tf.float32) / samples - centres[:, None])
    distance = tf.minimum(distance, 1 - distance)
    return tf.clip_by_value((distance - silences[:, None] / 2) / ramp, 0, 1)


def _reverberate(
    voices: tf.Tensor, rooms: tf.Tensor | None, rate: int, settings: Augmentation, draws: Draws
) -> tf.Tensor:
    speakers, samples = voices.shape
    taps = round(ROOM_SECONDS * rate)
    seconds = tf.range(taps, dtype=tf.float32) / rate
    tail = draws.normal([speakers, taps]) * from_db(-60 * seconds / draws.uniform([], 0.15, 0.9))
    direct_to_tail = draws.uniform([], -2, 12) + draws.uniform([speakers, 1], -2, 2)
    responses = tf.one_hot(0, taps) + tf.math.l2_normalize(tail, -1) * from_db(-direct_to_tail)
    if rooms is not None:
        responses = tf.where(draws.chance(1 - settings.made_up_room_share), rooms, responses)
    size = [2048 * -(-(samples + taps) // 2048)]
    transfer = tf.signal.rfft(tf.math.l2_normalize(responses, -1), size)
    return tf.signal.irfft(tf.signal.rfft(voices, size) * transfer, size)[:, :samples]


def _add_noise(spectra: tf.Tensor, draws: Draws) -> tf.Tensor:
    """Shares the noise out by who is loudest, since the tracks must add up to the recording."""
    _, frames, bins = spectra.shape
    slope = draws.uniform([], 0, 1) * -10 * np.log10(np.arange(bins, dtype=np.float32) + 4)
    colour = tf.math.l2_normalize(from_db(slope + 4 * frequency_responses(1, bins, draws)))
    powers = power(spectra)
    level = tf.sqrt(tf.reduce_sum(powers) / (2 * frames)) * from_db(draws.uniform([], -40, -15))
    parts = draws.normal([2, frames, bins]) * colour * level
    powers += 1e-6 * tf.reduce_mean(powers, axis=[1, 2], keepdims=True)
    shares = tf.math.divide_no_nan(powers, tf.reduce_sum(powers, axis=0))
    return spectra + scale_spectrum(tf.complex(parts[0], parts[1]), shares)
