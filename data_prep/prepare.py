"""Plans the shards of a set of records, has them written, and publishes the set whole."""

import collections
import dataclasses
import logging
import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
import tensorflow as tf

from data_prep import corpora, pairing, shards
from data_prep.long_recordings import with_long_recordings_cut
from data_prep.runners import Runner, local_runner
from data_prep.settings import PrepSettings
from data_prep.simulated_rooms import require_simulator
from data_prep.splits import SPLITS, split_ready_mixtures, split_utterances
from xdc_tf.audio.reading import is_audio_name
from xdc_tf.data import manifest as manifests
from xdc_tf.data.manifest import MIXTURES, Manifest
from xdc_tf.evaluation.mixture_lists import Mixture, format_mixture_list
from xdc_tf.evaluation.ready_mixtures import ReadyMixture, find_ready_mixtures
from xdc_tf.system import storage
from xdc_tf.system.errors import InputError
from xdc_tf.system.folders import splits_of_roots
from xdc_tf.system.local_files import PathLike

__all__ = ["prepare"]

_FILES_PER_SHARD = 128
_STAGING = ".unfinished"
_SHOWN_SPEAKERS = 8
_log = logging.getLogger("xdc_tf.data_prep")

Item = TypeVar("Item")


@dataclasses.dataclass
class _Written:
    settings: PrepSettings
    outcomes: list[shards.Outcome]
    lists: dict[str, list[Mixture]]
    speakers: dict[str, float]


def prepare(
    corpus_dirs: PathLike | Sequence[PathLike],
    records_dir: PathLike,
    settings: PrepSettings | None = None,
    rooms_dir: PathLike | None = None,
    overwrite: bool = False,
    runner: Runner | None = None,
    backgrounds_dir: PathLike | None = None,
) -> Manifest:
    """Writes shards, the mixture lists `valid.csv` and `test.csv`, and last the manifest.

    A file that cannot be used is named in a warning and left out. Earlier records in `records_dir`
    stay whole until the new ones are all written.
    """
    settings, run = settings or PrepSettings(), runner or local_runner()
    given = [corpus_dirs] if isinstance(corpus_dirs, str | os.PathLike) else corpus_dirs
    roots = [Path(os.path.abspath(root)) for root in given]
    folder = storage.resolve(records_dir)
    if storage.is_local(folder):
        folder = os.path.abspath(folder)  # Beam's workers have working folders of their own.
    if not overwrite and tf.io.gfile.exists(storage.join(folder, manifests.FILE_NAME)):
        raise InputError(f"{folder}: already holds records. Pass --overwrite to replace them.")
    ready = _ready_mixtures(roots)

    staging = storage.join(folder, _STAGING)
    try:
        outcomes = []
        if rooms_dir is not None:
            task = shards.RoomTask(staging, "train", 0, settings, os.path.abspath(rooms_dir))
            outcomes = run([task], "Rooms")
        if settings.simulated_rooms:
            outcomes += _simulated_rooms(staging, settings, run)
        if backgrounds_dir is not None:
            outcomes += _from_backgrounds(Path(backgrounds_dir), staging, settings, run)
        if ready:
            written = _from_ready_mixtures(ready, staging, settings, run)
        else:
            found = with_long_recordings_cut(corpora.find_utterances(roots), settings, folder)
            written = _from_utterances(found, roots, staging, settings, run)
        outcomes += written.outcomes
        manifest = Manifest(
            settings.stft,
            settings.frames,
            written.settings.voices,
            settings.seed,
            written.speakers,
            tuple(outcome.shard for outcome in outcomes if outcome.shard),
            tuple(fault for outcome in outcomes for fault in outcome.skipped.values()),
        )
        with storage.writing(folder):
            _publish(manifest, written.lists, staging, folder)
    finally:
        if tf.io.gfile.isdir(staging):
            storage.remove(staging)
    return manifest


def _ready_mixtures(roots: list[Path]) -> list[ReadyMixture]:
    found = [find_ready_mixtures(root) for root in roots]
    if any(found) and not all(found):
        raise InputError("A ready-mixed corpus cannot be joined with one of single voices.")
    return [
        dataclasses.replace(mixture, split=mixture.split or split)
        for own, split in zip(found, splits_of_roots(roots), strict=True)
        for mixture in own
    ]


def _simulated_rooms(staging: str, settings: PrepSettings, run: Runner) -> list[shards.Outcome]:
    require_simulator()
    tasks = [
        shards.SimulatedRoomTask(staging, "train", 1 + n, settings, part)  # The first is measured.
        for n, part in _cut(range(settings.simulated_rooms))
    ]
    return run(tasks, "Simulated rooms")


def _from_backgrounds(
    folder: Path, staging: str, settings: PrepSettings, run: Runner
) -> list[shards.Outcome]:
    paths = [os.path.abspath(path) for path in sorted(folder.rglob("*")) if is_audio_name(path)]
    if not paths:
        raise InputError(f"{folder}: holds no backgrounds (audio files of noise or music).")
    tasks = [shards.BackgroundTask(staging, "train", n, settings, part) for n, part in _cut(paths)]
    outcomes = run(tasks, "Backgrounds")
    _warn_of_skipped(outcomes)
    return outcomes


def _from_utterances(
    utterances: list[corpora.Utterance],
    roots: list[Path],
    staging: str,
    settings: PrepSettings,
    run: Runner,
) -> _Written:
    splits = split_utterances(utterances, settings)
    _log.info("Layout: %s", _counted(utterance.layout for utterance in utterances))
    for split, own in splits.items():
        names = sorted({utterance.speaker for utterance in own})
        shown = ", ".join([*names[:_SHOWN_SPEAKERS], *["..."] * (len(names) > _SHOWN_SPEAKERS)])
        _log.info("  %s: %d files of %d speakers (%s)", split, len(own), len(names), shown)
    _check_speakers(splits, settings)
    ids = {name: index for index, name in enumerate(sorted({u.speaker for u in splits["train"]}))}
    rng = np.random.default_rng(settings.seed)

    def voice(utterance: corpora.Utterance) -> shards.Voice:
        return utterance.path, ids.get(utterance.speaker, -1)

    # By speaker, since the pieces of a long recording lie outside their corpus' folder.
    corpus_of = {
        ids.get(utterance.speaker, -1): number
        for utterance in splits["train"]
        for number, root in enumerate(roots)
        if utterance.path.startswith(os.path.join(root, ""))
    }

    tasks: list[shards.Task] = []
    for split, own in splits.items():
        # Shuffled here, since training shuffles only a few shards at a time.
        shuffled = [voice(own[index]) for index in rng.permutation(len(own))]
        for n, part in _cut(shuffled):
            numbers = tuple(corpus_of.get(speaker, 0) for _, speaker in part)
            tasks.append(shards.UtteranceTask(staging, split, n, settings, part, numbers))
    outcomes = run(tasks, "Utterances")
    skipped = _warn_of_skipped(outcomes)
    splits = {split: [u for u in own if u.path not in skipped] for split, own in splits.items()}
    _check_speakers(splits, settings)
    seconds: collections.Counter[int] = collections.Counter()
    for task, outcome in zip(tasks, outcomes, strict=True):
        seconds.update(outcome.seconds_by_speaker if task.split == "train" else {})

    most = max(collections.Counter(u.speaker for u in splits["train"]).values())
    counts = {
        "train": (settings.train_mixtures or max(most, len(splits["train"]) // 4))
        * (MIXTURES in settings.kinds),
        "valid": settings.valid_mixtures,
        "test": settings.test_mixtures * (_speakers_in(splits["test"]) >= max(settings.voices)),
    }
    tasks, lists = [], {}
    for split in SPLITS:
        rng = np.random.default_rng([settings.seed, SPLITS.index(split), 1])
        groups = pairing.draw_groups(splits[split], max(settings.voices), counts[split], rng)
        plans = [(int(rng.integers(1 << 31)), tuple(map(voice, group))) for group in groups]
        tasks += [shards.MixtureTask(staging, split, n, settings, part) for n, part in _cut(plans)]
        if split != "train" and groups:
            lists[split] = pairing.as_mixture_list(groups, split, settings.voices)
            if split == "test" and settings.random_test_weights:
                lists[split] = pairing.with_random_weights(lists[split], rng)
    outcomes += run(tasks, "Mixtures")
    speakers = {name: round(float(seconds[index]), 2) for name, index in ids.items()}
    return _Written(settings, outcomes, lists, speakers)


def _from_ready_mixtures(
    mixtures: list[ReadyMixture], staging: str, settings: PrepSettings, run: Runner
) -> _Written:
    if MIXTURES not in settings.kinds or settings.speakers:
        raise InputError(
            "A ready-mixed corpus gives mixture records only and names no speakers: leave out "
            "--kinds and --speakers."
        )
    settings = dataclasses.replace(settings, voices=tuple({len(m.sources) for m in mixtures}))
    splits = split_ready_mixtures(mixtures, settings)
    _log.info("Layout: %s; no speakers are named", _counted(m.layout for m in mixtures))
    for split, own in splits.items():
        _log.info("  %s: %d mixtures", split, len(own))
    order = np.random.default_rng(settings.seed).permutation(len(splits["train"]))
    splits["train"] = [splits["train"][index] for index in order]
    tasks = [
        shards.ReadyMixtureTask(staging, split, index, settings, part)
        for split, own in splits.items()
        for index, part in _cut(own)
    ]
    outcomes = run(tasks, "Mixtures")
    skipped = _warn_of_skipped(outcomes)
    lists = {
        split: [
            Mixture(m.name, m.sources, (0.0,) * len(m.sources), split, m.path)
            for m in own
            if m.path not in skipped
        ]
        for split, own in splits.items()
    }
    if not (lists.pop("train") and lists["valid"]):
        raise InputError("--corpus_dir has too few usable mixtures for training and validation.")
    return _Written(settings, outcomes, {split: own for split, own in lists.items() if own}, {})


def _counted(layouts: Iterable[str]) -> str:
    return "; ".join(f"{name} ({n} files)" for name, n in collections.Counter(layouts).items())


def _cut(items: Sequence[Item]) -> list[tuple[int, tuple[Item, ...]]]:
    starts = range(0, len(items), _FILES_PER_SHARD)
    return list(enumerate(tuple(items[start : start + _FILES_PER_SHARD]) for start in starts))


def _speakers_in(utterances: Sequence[corpora.Utterance]) -> int:
    return len({utterance.speaker for utterance in utterances})


def _check_speakers(splits: dict[str, list[corpora.Utterance]], settings: PrepSettings) -> None:
    for split in ("train", "valid"):
        if (found := _speakers_in(splits[split])) < max(settings.voices):
            raise InputError(
                f"--corpus_dir gives the {split} split {found} usable speakers, and a mixture "
                f"needs {max(settings.voices)}. Each needs a folder of two or more good files, "
                "or one of at least 18 s."
            )


def _warn_of_skipped(outcomes: Sequence[shards.Outcome]) -> set[str]:
    skipped = {path: fault for outcome in outcomes for path, fault in outcome.skipped.items()}
    for path in sorted(skipped):
        warnings.warn(f"{skipped[path]} Left out.", stacklevel=2)
    return set(skipped)


def _publish(
    manifest: Manifest, lists: dict[str, list[Mixture]], staging: str, folder: str
) -> None:
    for split, mixtures in lists.items():
        storage.write_bytes(
            storage.join(staging, f"{split}.csv"), format_mixture_list(mixtures).encode()
        )
    # Without its manifest a set is not whole, so that goes first and comes back last.
    storage.remove(storage.join(folder, manifests.FILE_NAME))
    for name in storage.names_in(folder):
        if name.endswith(".tfrecord") and name.split("-")[0] in SPLITS:
            storage.remove(storage.join(folder, name))
    for name in [shard.name for shard in manifest.shards] + [f"{split}.csv" for split in lists]:
        tf.io.gfile.rename(storage.join(staging, name), storage.join(folder, name), overwrite=True)
    manifest.write(folder)
