"""Turns sources into one training example. Stored mixtures and fresh ones both come from here."""

from collections.abc import Mapping, Sequence

import tensorflow as tf

from xdc_tf.audio.settings import StftSettings
from xdc_tf.data import schema
from xdc_tf.data.draws import Draws
from xdc_tf.ops.stft import power, stft
from xdc_tf.ops.tensors import audible_bins

Utterance = Mapping[str, tf.Tensor]


def make_example(
    sources: tf.Tensor,
    speaker_ids: tf.Tensor,
    mixture: tf.Tensor | None = None,
    with_quadrature: bool = False,
) -> dict[str, tf.Tensor]:
    """The paper's input (equation 9) and labels (equation 10), and what the other losses need.

    Args:
        sources: Complex `[speakers, frames, bins]`.
        mixture: Complex `[frames, bins]`, if it is not just their sum.

    Returns:
        magnitude: X `[frames, bins]`, scaled to a peak of one, as the rest is scaled.
        labels: Y `[frames, speakers, bins]`, one-hot for the loudest source; zero in silent bins.
        source_power: Each source's squared magnitude, in the same shape.
        in_phase: Each source's component along the mixture's phase, in the same shape.
        speaker_ids: `[speakers]`.
        phase: The mixture's, `[frames, bins]`, to listen to it. Training batches leave it out.
        quadrature: If asked for, each source's component across the mixture's phase.
    """
    each = tf.unstack(sources)
    mixture = tf.add_n(each) if mixture is None else mixture
    magnitude = tf.sqrt(power(mixture))
    scale = tf.math.divide_no_nan(1.0, tf.reduce_max(magnitude))
    along = scale / (magnitude + 1e-20)
    real, imaginary = tf.math.real(mixture) * along, tf.math.imag(mixture) * along
    powers = [power(source) * scale * scale for source in each]
    in_phase = [tf.math.real(s) * real + tf.math.imag(s) * imaginary for s in each]

    loudest, unclaimed, labels = tf.reduce_max(powers, 0), audible_bins(magnitude * scale), []
    for source_power in powers:
        labels.append(unclaimed * tf.cast(source_power == loudest, tf.float32))
        unclaimed -= labels[-1]

    example = {
        "magnitude": magnitude * scale,
        "labels": tf.stack(labels, 1),
        "source_power": tf.stack(powers, 1),
        "in_phase": tf.stack(in_phase, 1),
        "speaker_ids": tf.cast(speaker_ids, tf.int32),
        "phase": tf.math.angle(mixture),
    }
    if with_quadrature:
        across = [tf.math.imag(s) * real - tf.math.real(s) * imaginary for s in each]
        example["quadrature"] = tf.stack(across, 1)
    return example


def crop(utterance: Utterance, used: tf.Tensor | int, samples: int, draws: Draws) -> tf.Tensor:
    """`samples` from a random start, such that the first `used` hold as much speech as they can."""
    slack = utterance["samples"] - used
    return schema.read_samples(utterance, tf.sign(slack) * draws.below(tf.abs(slack) + 1), samples)


def present_speakers(voices: Sequence[int], draws: Draws) -> tf.Tensor:
    """`[max(voices), 1]`: one for each speaker of a mixture whose size is drawn from `voices`."""
    count = tf.gather(list(voices), draws.below(len(voices)))
    return tf.cast(tf.range(max(voices)) < count, tf.float32)[:, None]


def mix_as_in_paper(
    utterances: Sequence[Utterance],
    voices: Sequence[int],
    frames: int,
    settings: StftSettings,
    random_weights: bool,
    draws: Draws,
    with_quadrature: bool = False,
) -> dict[str, tf.Tensor]:
    """Random crops of `max(voices)` utterances, weighted by one or uniformly on [0, 1)."""
    samples = settings.samples_in(frames)
    weights = present_speakers(voices, draws)
    if random_weights:
        weights *= draws.uniform(weights.shape)
    crops = tf.stack([crop(utterance, samples, samples, draws) for utterance in utterances])
    speaker_ids = tf.stack([utterance["speaker_id"] for utterance in utterances])
    return make_example(stft(crops * weights, settings), speaker_ids, None, with_quadrature)
