"""Gives each utterance to at most one of the splits."""

import collections
import re
from collections.abc import Sequence
from typing import TypeVar

from data_prep.corpora import Utterance
from data_prep.settings import PrepSettings
from xdc_tf.evaluation.ready_mixtures import ReadyMixture
from xdc_tf.system.errors import InputError

SPLITS = ("train", "valid", "test")
_SOURCE_IN_NAME = re.compile(r"\d+-\d+-\d+|[0-9a-z]{3}[a-z][0-9a-z]{4}(?=_-?\d)")  # LibriMix, wsj0.

Item = TypeVar("Item")


def split_utterances(
    utterances: Sequence[Utterance], settings: PrepSettings
) -> dict[str, list[Utterance]]:
    """Follows the corpus' own split folders; elsewhere holds out each speaker's last utterances.

    Where some corpus has validation speakers of its own, they alone validate and test, and the
    others train on all they have. ARCTIC's last utterances are never trained on, in any case.
    """
    splits: dict[str, list[Utterance]] = {split: [] for split in SPLITS}
    has_own = {u.split for u in utterances}
    by_speaker = collections.defaultdict(list)
    for utterance in utterances:
        if utterance.split in ("valid", "test"):
            splits[utterance.split].append(utterance)
        else:
            by_speaker[utterance.speaker].append(utterance)

    asked = {
        "train": {name.lower() for name in settings.speakers},
        "valid": {name.lower() for name in settings.valid_speakers},
        "test": {name.lower() for name in settings.test_speakers},
    }
    _check_present(set().union(*asked.values()), {u.speaker for u in utterances})
    held_out = holding_out(utterances, settings)
    for speaker, own in by_speaker.items():
        parts = _hold_out(own, settings.held_out_utterances if speaker in held_out else 0)
        for split, part in parts.items():
            trains = not asked["train"] or speaker in asked["train"]
            by_default = trains and (split == "train" or split not in has_own)
            if speaker in asked[split] or by_default:
                splits[split] += part
    return {
        split: [u for u in chosen if not asked[split] or u.speaker in asked[split]]
        for split, chosen in splits.items()
    }


def holding_out(utterances: Sequence[Utterance], settings: PrepSettings) -> set[str]:
    """The speakers whose last utterances are kept out of training."""
    asked = {name.lower() for name in (*settings.valid_speakers, *settings.test_speakers)}
    is_needed = all(utterance.split != "valid" for utterance in utterances)
    return {
        u.speaker
        for u in utterances
        if u.split not in ("valid", "test") and (is_needed or u.is_arctic or u.speaker in asked)
    }


def split_ready_mixtures(
    mixtures: Sequence[ReadyMixture], settings: PrepSettings
) -> dict[str, list[ReadyMixture]]:
    """Follows the corpus' own split folders, or else holds out the last mixtures."""
    splits = {s: [m for m in mixtures if (m.split or "train") == s] for s in SPLITS}
    if splits["valid"]:
        return splits
    parts = _hold_out(splits["train"], settings.held_out_utterances)
    parts["test"] = splits["test"] or parts["test"]
    # These corpora use an utterance in several mixtures, and name both in each file.
    taken: set[str] = set()
    for split in reversed(SPLITS):
        named = [(m, set(_SOURCE_IN_NAME.findall(m.name))) for m in parts[split]]
        parts[split] = [mixture for mixture, sources in named if not sources & taken]
        taken.update(*(sources for _, sources in named if not sources & taken))
    return parts


def _hold_out(items: list[Item], wanted: int) -> dict[str, list[Item]]:
    """The last `wanted` for testing and those before for validation, but a tenth each at most."""
    count = min(wanted, max(1, len(items) // 10)) if len(items) >= 3 else 0
    first_valid, first_test = len(items) - 2 * count, len(items) - count
    if len(items) == 2 and wanted:
        first_valid = 1
    return {
        "train": items[:first_valid],
        "valid": items[first_valid:first_test],
        "test": items[first_test:],
    }


def _check_present(asked: set[str], present: set[str]) -> None:
    if missing := sorted(asked - present):
        some = ", ".join(sorted(present)[:12]) + (", ..." if len(present) > 12 else "")
        raise InputError(
            f"--corpus_dir has no speaker {', '.join(missing)} (it has {some}). "
            "Add their corpus with another --corpus_dir, or change --speakers."
        )
