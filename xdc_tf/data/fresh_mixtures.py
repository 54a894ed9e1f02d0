"""Mixes stored utterances afresh, without end."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import tensorflow as tf

from xdc_tf.data import augmentation, mixing, schema, transmission, voice_changes
from xdc_tf.data.augmentation import Augmentation
from xdc_tf.data.backgrounds import Backgrounds
from xdc_tf.data.balance import HIGH_VOICE_HERTZ, copies_per_second, group_weights
from xdc_tf.data.draws import Draws
from xdc_tf.data.manifest import UTTERANCES
from xdc_tf.data.records import Records
from xdc_tf.system.errors import InputError

_SHUFFLED_UTTERANCES = 2500
_CANDIDATES = 6
_OTHER_CORPUS_COST = 10.0  # More than any difference in pitch costs.
_MEASURED_ROOM_SHARE = 0.25  # Beside simulated ones, which are far more.

Candidates = Mapping[str, tf.Tensor]


def candidate_groups(
    records: Records,
    serialized: tf.data.Dataset,
    voices: int,
    balance: bool,
    seed: int,
    balance_groups: bool = False,
) -> tf.data.Dataset:
    """Groups of undecoded utterances, each with at least `voices` speakers to choose from.

    Args:
        balance: Hear each speaker in proportion to the root of their time, so none dominates.
        balance_groups: Also even out the corpora, and the low and high voices in each.
    """
    manifest = records.manifest
    seconds = np.array(list(manifest.speakers.values()))
    if np.count_nonzero(seconds) < voices:
        raise InputError(
            f"{records.folder}: has {np.count_nonzero(seconds)} training speakers, too few for "
            f"mixtures of {voices}."
        )
    count = manifest.count("train", UTTERANCES)
    utterances = serialized.map(schema.parse_utterance)
    if balance or balance_groups:
        per_sample = tf.constant(copies_per_second(records) / manifest.stft.sample_rate, tf.float32)
        weights = tf.constant(group_weights(records) if balance_groups else [[1, 1]], tf.float32)

        def copies(index: tf.Tensor, utterance: Candidates) -> tf.data.Dataset:
            mean = per_sample[utterance["speaker_id"]] * tf.cast(utterance["samples"], tf.float32)
            is_high = tf.cast(utterance["pitch"] > HIGH_VOICE_HERTZ, tf.int64)
            mean *= weights[tf.minimum(utterance["corpus"], len(weights) - 1), is_high]
            times = tf.cast(mean + Draws([seed + 1, index]).uniform([]), tf.int64)
            return tf.data.Dataset.from_tensors(utterance).repeat(times)

        utterances = utterances.enumerate().flat_map(copies)
    shuffled = utterances.shuffle(min(_SHUFFLED_UTTERANCES, 2 * count), seed)
    groups = shuffled.batch(_CANDIDATES + voices - 2, drop_remainder=True)
    return groups.filter(lambda group: tf.size(tf.unique(group["speaker_id"]).y) >= voices)


def mixer(
    records: Records,
    voices: Sequence[int],
    frames: int,
    settings: Augmentation | None,
    seed: int,
    with_quadrature: bool = False,
) -> Callable[[tf.Tensor, Candidates], dict[str, tf.Tensor]]:
    """A function from a numbered group of candidates to an example."""
    stft_settings, speakers = records.manifest.stft, max(voices)
    samples = stft_settings.samples_in(frames)

    def plain(index: tf.Tensor, group: Candidates) -> dict[str, tf.Tensor]:
        in_order = tf.range(group["pitch"].shape[0], dtype=tf.float32)
        chosen = [_take(group, position) for position in _choose(group, in_order, speakers)]
        return mixing.mix_as_in_paper(
            chosen, voices, frames, stft_settings, True, Draws([seed, index]), with_quadrature
        )

    if settings is None:
        return plain
    draw_room = _room_drawer(records, speakers)
    has_backgrounds = settings.background_share or settings.nobody_share
    backgrounds = Backgrounds(records) if has_backgrounds else None

    def augmented(index: tf.Tensor, group: Candidates) -> dict[str, tf.Tensor]:
        draws, size = Draws([seed, index]), group["pitch"].shape[0]
        speeds = augmentation.draw_speeds(size, settings, draws)
        pitches = tf.math.log(group["pitch"] * speeds)
        near_pitch = draws.chance(settings.near_pitch_share)
        costs = tf.where(near_pitch, tf.abs(pitches - pitches[0]), draws.uniform([size]))
        if settings.same_corpus_share:
            apart = draws.chance(settings.same_corpus_share) & (
                group["corpus"] != group["corpus"][0]
            )
            costs += _OTHER_CORPUS_COST * tf.cast(apart, tf.float32)
        positions = _choose(group, costs, speakers)
        needed = voice_changes.samples_needed(samples)
        crops = [
            mixing.crop(_take(group, at), tf.cast(speeds[at] * samples, tf.int32), needed, draws)
            for at in positions
        ]
        spectra = augmentation.augment(
            tf.stack(crops) * mixing.present_speakers(voices, draws),
            tf.gather(speeds, positions),
            draw_room(draws),
            samples,
            stft_settings,
            settings,
            draws,
        )
        spectra, mixture = transmission.transmit(
            spectra, backgrounds, samples, stft_settings, settings, draws
        )
        speaker_ids = tf.gather(group["speaker_id"], positions)
        return mixing.make_example(spectra, speaker_ids, mixture, with_quadrature)

    return augmented


def _take(group: Candidates, position: tf.Tensor) -> Candidates:
    return {key: values[position] for key, values in group.items()}


def _choose(group: Candidates, costs: tf.Tensor, speakers: int) -> list[tf.Tensor]:
    """The first candidate, then the cheapest ones whose speakers are not yet taken."""
    ids, positions = group["speaker_id"], [tf.constant(0)]
    for _ in range(speakers - 1):
        costs = tf.where(ids == ids[positions[-1]], np.inf, costs)
        positions.append(tf.argmin(costs, output_type=tf.int32))
    return positions


def _room_drawer(records: Records, speakers: int) -> Callable[[Draws], tf.Tensor | None]:
    """A function that gives `[speakers, taps]` from one room, or None if there are no rooms."""
    measured, simulated = records.rooms(simulated=False), records.rooms(simulated=True)
    rooms = measured + simulated
    if not rooms:
        return lambda _: None
    taps = round(augmentation.ROOM_SECONDS * records.manifest.stft.sample_rate)
    responses = tf.constant(np.stack([np.pad(r, (0, taps))[:taps] for room in rooms for r in room]))
    sizes = tf.constant([len(room) for room in rooms])
    starts = tf.cumsum(sizes, exclusive=True)

    def draw(draws: Draws) -> tf.Tensor:
        room = draws.below(len(rooms))
        if measured and simulated:
            room = tf.where(draws.chance(_MEASURED_ROOM_SHARE), draws.below(len(measured)), room)
        return tf.gather(responses, starts[room] + draws.below(sizes[room], [speakers]))

    return draw
