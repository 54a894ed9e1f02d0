"""Chooses which utterances are mixed with which."""

import collections
import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from data_prep.corpora import Utterance
from xdc_tf.evaluation.mixture_lists import Mixture


def draw_groups(
    utterances: Sequence[Utterance], size: int, count: int, rng: np.random.Generator
) -> list[list[Utterance]]:
    """`count` groups of `size` different speakers, who are drawn uniformly.

    Each speaker's utterances are all used once before any is used again.
    """
    by_speaker = collections.defaultdict(list)
    for utterance in utterances:
        by_speaker[utterance.speaker].append(utterance)

    def shuffled_forever(own: list[Utterance]) -> Iterator[Utterance]:
        orders = (rng.permutation(len(own)) for _ in itertools.count())
        return (own[index] for order in orders for index in order)

    decks = [shuffled_forever(own) for own in by_speaker.values()]
    return [
        [next(decks[index]) for index in sorted(rng.choice(len(decks), size, replace=False))]
        for _ in range(count)
    ]


def as_mixture_list(
    groups: Sequence[Sequence[Utterance]],
    split: str,
    voices: Sequence[int],
) -> list[Mixture]:
    """The groups as whole-utterance mixtures, for `--mode=evaluate`."""
    mixtures = []
    few_speakers = len({utterance.speaker for group in groups for utterance in group}) <= 4
    for index, whole_group in enumerate(groups):
        group = whole_group[: max(2, voices[index % len(voices)])]
        mixtures.append(
            Mixture(
                id=f"{split}_{index:03d}",
                sources=tuple(utterance.path for utterance in group),
                gains_db=(0.0,) * len(group),
                group="_".join(u.speaker for u in group)
                if few_speakers
                else f"{len(group)}_voices",
            )
        )
    return mixtures


def with_random_weights(mixtures: Sequence[Mixture], rng: np.random.Generator) -> list[Mixture]:
    """Each source weighted uniformly between zero and one, as in training."""

    def gains(mixture: Mixture) -> tuple[float, ...]:
        return tuple(round(20 * math.log10(rng.uniform(1e-4, 1)), 2) for _ in mixture.sources)

    return [dataclasses.replace(mixture, gains_db=gains(mixture)) for mixture in mixtures]
