"""Finds recordings with their true turns, and another tool's turns for them."""

import collections
import dataclasses
import re
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Generic, TypeVar

from xdc_tf.audio.reading import is_audio_name
from xdc_tf.people import Turn
from xdc_tf.people.rttm import Labels, read_labels, read_uem, rttm_word
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike

Entry = TypeVar("Entry")

_NEVER = 1e9  # Seconds.


@dataclasses.dataclass(frozen=True)
class Conversation:
    """
    Attributes:
        group: Its subfolder, or else its name up to the first `_`, `-` or digit.
        path: Of its sound; of its RTTM file if that was not needed and is not there.
        unscored: The spans that NOSCORE lines or a UEM file leave out.
    """

    id: str
    group: str
    path: Path
    turns: list[Turn]
    unscored: tuple[tuple[float, float], ...] = ()

    def scored(self, turns: Sequence[Turn]) -> list[Turn]:
        """What is left of some turns outside the unscored spans."""
        spans = list(_around(self.unscored))
        starts, ends = [start for start, _ in spans], [end for _, end in spans]
        return sorted(
            dataclasses.replace(turn, start=max(turn.start, start), end=min(turn.end, end))
            for turn in turns
            for start, end in spans[bisect_right(ends, turn.start) : bisect_left(starts, turn.end)]
            if turn.end > turn.start or not self.unscored
        )


def find_conversations(folder: PathLike, needs_sound: bool = True) -> list[Conversation]:
    """Each recording below `folder` that has turns.

    They are in an RTTM file with its stem beside it, or else under its name in any other. UEM files
    are matched in the same way.

    Args:
        needs_sound: If not, the RTTM files alone say which recordings there are, and `folder` may
            be one of them.
    """
    folder = Path(folder)
    if not (folder.is_dir() or (folder.is_file() and not needs_sound)):
        raise InputError(f"{folder}: no such folder.")
    root, paths = folder if folder.is_dir() else folder.parent, _files_below(folder)
    sounds: dict[Path, Path] = {}
    for path in filter(is_audio_name, paths):
        if (first := sounds.setdefault(path.with_suffix(""), path)) != path:
            raise InputError(f"{path}: has the same stem as {first}. Keep one of them.")
    labels = _Matcher[Labels](sounds, "turns")
    for path in _with_suffix(paths, ".rttm"):
        unmatched = labels.add(path, read_labels(path), Labels())
        if needs_sound and unmatched and not any(own == path for own in labels.files.values()):
            raise InputError(f"{path}: has no recording with its stem beside it, nor any it names.")
        if needs_sound and unmatched:
            missing = f"{len(unmatched)} of its recordings, such as {min(unmatched)}"
            warnings.warn(f"{path}: has no sound for {missing}. Left out.", stacklevel=2)
        for name, own in () if needs_sound else unmatched.items():
            labels.put(path.with_name(name.replace("/", "_")), own, path)
    for stem in sorted(sounds.keys() - labels.found.keys()):
        warnings.warn(f"{sounds[stem]}: has no RTTM file beside it. Left out.", stacklevel=2)
    if not labels.found:
        raise InputError(f"{folder}: holds no recording with an RTTM file beside it.")
    spans = _Matcher[list[tuple[float, float]]](labels.found, "a scored part")
    for path in _with_suffix(paths if folder.is_dir() else _beside(folder), ".uem"):
        listed = read_uem(path)
        if len(spans.add(path, listed, [])) == len(listed) > 0:
            raise InputError(f"{path}: names none of the recordings, but {min(listed)}.")
    return [
        _conversation(stem, root, sounds.get(stem, labels.files[stem]), own, spans.found.get(stem))
        for stem, own in sorted(labels.found.items())
    ]


def read_hypotheses(path: PathLike, conversations: Sequence[Conversation]) -> list[list[Turn]]:
    """Another tool's turns for each conversation, from an RTTM file or a folder of them."""
    if not (path := Path(path)).exists():
        raise InputError(f"{path}: no such file or folder.")
    root = path if path.is_dir() else path.parent
    stems = [root / conversation.id for conversation in conversations]
    labels = _Matcher[Labels](stems, "turns")
    for file in _with_suffix(_files_below(path), ".rttm") if path.is_dir() else [path]:
        labels.add(file, read_labels(file), Labels())
    if not labels.found:
        raise InputError(f"{path}: has turns for none of the recordings, such as {stems[0].name}.")
    for stem in (stem for stem in stems if stem not in labels.found):
        warnings.warn(f"{path}: has no turns for {stem.name}, so all is missed.", stacklevel=2)
    return [labels.found.get(stem, Labels()).turns for stem in stems]


class _Matcher(Generic[Entry]):
    """Gives the entries of text files to the recordings that they are about."""

    def __init__(self, stems: Iterable[Path], what: str) -> None:
        self._stems, self._what = set(stems), what
        self._by_name = collections.defaultdict[str, list[Path]](list)
        for stem in sorted(self._stems):
            self._by_name[rttm_word(stem.name)].append(stem)
        self.found: dict[Path, Entry] = {}
        self.files: dict[Path, Path] = {}

    def add(self, path: Path, entries: dict[str, Entry], empty: Entry) -> dict[str, Entry]:
        """Gives back those that are of no recording."""
        if len(entries) <= 1 and path.with_suffix("") in self._stems:
            self.put(path.with_suffix(""), next(iter(entries.values()), empty), path)
            return {}
        unmatched = {}
        for name, entry in (entries or {rttm_word(path.stem): empty}).items():
            stems = self._by_name.get(name) or self._by_name.get(Path(name).stem, [])
            if len(stems) > 1:
                raise InputError(f"{path}: {name} could be {stems[0]} or {stems[1]}.")
            if stems:
                self.put(stems[0], entry, path)
            else:
                unmatched[name] = entry
        return unmatched

    def put(self, stem: Path, entry: Entry, path: Path) -> None:
        if stem in self.found:
            raise InputError(
                f"{path}: has {self._what} for {stem.name}, as {self.files[stem]} has."
            )
        self.found[stem], self.files[stem] = entry, path


def _conversation(
    stem: Path, root: Path, path: Path, labels: Labels, spans: list[tuple[float, float]] | None
) -> Conversation:
    name = stem.relative_to(root)
    group = name.parent.as_posix() if name.parent.name else re.split(r"[-_\d]", stem.name)[0]
    unscored = [*labels.unscored, *(() if spans is None else _around(spans))]
    return Conversation(name.as_posix(), group, path, labels.turns, tuple(unscored))


def _around(spans: Iterable[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    reached = -1.0
    for start, end in [*sorted(spans), (_NEVER, _NEVER)]:
        if start > reached:
            yield reached, start
        reached = max(reached, end)


def _files_below(path: Path) -> list[Path]:
    if path.is_file():
        return [path]
    return sorted(own for own in path.rglob("*") if not own.name.startswith("."))


def _beside(path: Path) -> list[Path]:
    return [own for own in [path.with_suffix(".uem")] if own.exists()]


def _with_suffix(paths: list[Path], suffix: str) -> list[Path]:
    return [path for path in paths if path.suffix.lower() == suffix]
