"""Finds the audio in a corpus, and reads from its layout who speaks and which split it is in."""

import dataclasses
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from xdc_tf.audio.reading import is_audio_name
from xdc_tf.system.errors import InputError

_SPLIT_FOLDERS = {
    "train": r"tr|train(ing)?([-_].*)?",
    "valid": r"cv|(dev|val|valid|validation)([-_].*)?",
    "test": r"tt|(test|eval)([-_].*)?",
}
_MIXTURE_FOLDERS = ("mix", "mix_clean", "mix_both")
_CMU_ARCTIC = re.compile(r"cmu_us_(\w+)_arctic", re.IGNORECASE)
_LIBRISPEECH = re.compile(r"(\d+)-\d+-\d+")
_NOT_SPEAKERS = {
    "suitcase_corpus",
    "__macosx",
}  # The first is L2-ARCTIC's, with many in one folder.


@dataclasses.dataclass(frozen=True, slots=True)
class Utterance:
    """`split` is None where the corpus does not say."""

    path: str
    speaker: str
    split: str | None
    is_arctic: bool = False


@dataclasses.dataclass(frozen=True, slots=True)
class ReadyMixture:
    path: str
    sources: tuple[str, ...]
    split: str | None


def find_ready_mixtures(root: Path) -> list[ReadyMixture]:
    """The mixtures of a wsj0-2mix or LibriMix tree; none if it is another kind of corpus."""
    folders = [
        folder
        for folder, names, _ in _walk(root)
        if {"s1", "s2"} <= set(names) and set(names) & set(_MIXTURE_FOLDERS)
    ]
    versions = sorted({folder.parent for folder in folders if folder != root})
    if len(versions) > 1:
        raise InputError(
            f"{root}: holds several versions of the mixtures. Point --corpus_dir at one, such as "
            f"{versions[-1]}."
        )
    mixtures = []
    for folder in folders:
        mixed = next(folder / name for name in _MIXTURE_FOLDERS if (folder / name).is_dir())
        sources = [folder / f"s{number}" for number in range(1, 6)]
        sources = [source for source in sources if source.is_dir()]
        split = None if folder == root else _split_of(folder.name)
        for path in sorted(filter(is_audio_name, mixed.iterdir())):
            paths = tuple(str(source / path.name) for source in sources)
            mixtures.append(ReadyMixture(str(path), paths, split))
    return mixtures


def find_utterances(roots: Sequence[Path]) -> list[Utterance]:
    """Every utterance under `roots` once, sorted by name within each speaker."""
    utterances, seen, owners = [], set(), dict[str, Path]()
    for root in roots:
        found = list(_utterances_under(root))
        if not found:
            raise InputError(
                f"{root}: no speech found. It should hold a folder for each speaker, such as "
                "cmu_us_bdl_arctic/, or mix/, s1/ and s2/."
            )
        for utterance in found:
            # A link, or a copy in a second format, could otherwise land in another split.
            identity = os.path.splitext(os.path.realpath(utterance.path))[0]
            if identity in seen:
                continue
            seen.add(identity)
            if owners.setdefault(utterance.speaker, root) != root:
                renamed = f"{root.name.lower()}/{utterance.speaker}"
                utterance = dataclasses.replace(utterance, speaker=renamed)
            utterances.append(utterance)
    return utterances


def _utterances_under(root: Path) -> Iterator[Utterance]:
    for folder, _, files in _walk(root):
        parts = folder.relative_to(root).parts
        for path in filter(is_audio_name, (folder / name for name in files)):
            if utterance := _identify(path, parts):
                yield utterance


def _identify(path: Path, folders: tuple[str, ...]) -> Utterance | None:
    """`folders` lead from the corpus to the file."""
    if path.parent.name == "wav" and path.stem.startswith("arctic_"):
        voice = path.parent.parent.name  # L2-ARCTIC has ABA/wav/ for CMU's cmu_us_bdl_arctic/wav/.
        cmu = _CMU_ARCTIC.fullmatch(voice)
        return Utterance(str(path), (cmu[1] if cmu else voice).lower(), None, is_arctic=True)
    if any(_CMU_ARCTIC.fullmatch(name) for name in folders) and path.parent.name != "wav":
        return None  # orig/ holds the same takes again, with a laryngograph channel.
    # The last folder cannot name the split, as a speaker's folder must follow.
    marked = [index for index, name in enumerate(folders[:-1]) if _split_of(name)]
    split = _split_of(folders[marked[0]]) if marked else None
    below = folders[marked[0] + 1 :] if marked else folders
    if (numbered := _LIBRISPEECH.fullmatch(path.stem)) and numbered[1] in below:
        return Utterance(str(path), numbered[1], split)
    if len(below) > 1 and below[0].lower() in ("wav", "wave", "wav48", "audio"):
        below = below[1:]
    if not below:
        return None
    cmu = _CMU_ARCTIC.fullmatch(below[0])
    return Utterance(str(path), (cmu[1] if cmu else below[0]).lower(), split, is_arctic=bool(cmu))


def _split_of(folder: str) -> str | None:
    matches = (s for s, pattern in _SPLIT_FOLDERS.items() if re.fullmatch(pattern, folder.lower()))
    return next(matches, None)


def _walk(root: Path) -> Iterator[tuple[Path, list[str], list[str]]]:
    """`os.walk` in sorted order, through links but into no folder twice."""
    if not root.is_dir():
        raise InputError(f"{root}: no such folder (--corpus_dir).")
    visited = set()
    for folder, names, files in os.walk(root, followlinks=True):
        if os.path.realpath(folder) in visited:
            names.clear()
            continue
        visited.add(os.path.realpath(folder))
        names[:] = sorted(n for n in names if n[0] != "." and n.lower() not in _NOT_SPEAKERS)
        yield Path(folder), names, sorted(files)
