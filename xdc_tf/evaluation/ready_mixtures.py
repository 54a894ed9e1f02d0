"""Finds the mixtures of a corpus that comes mixed already, each with its sources."""

import dataclasses
import re
from collections.abc import Iterator
from pathlib import Path

from xdc_tf.audio.reading import is_audio_name
from xdc_tf.system.errors import InputError
from xdc_tf.system.folders import split_of, walk

# The folder of mixtures, and the ending of the sources' folders. The last is WHAMR!'s.
_PARALLEL_FOLDERS = (
    ("mix", ""),
    ("mix_clean", ""),
    ("mix_both", ""),
    ("mix_clean_anechoic", "_anechoic"),
    ("mix_clean_reverb", "_reverb"),
)
_MIXTURE_FILE = re.compile(r"mix(ture|ed)?(_clean)?", re.IGNORECASE)
_SOURCE_FILE = re.compile(r"(s|src|source|spk|speaker)[-_]?\d", re.IGNORECASE)


@dataclasses.dataclass(frozen=True, slots=True)
class ReadyMixture:
    path: str
    sources: tuple[str, ...]
    split: str | None

    @property
    def has_own_folder(self) -> bool:
        return Path(self.path).parent == Path(self.sources[0]).parent

    @property
    def name(self) -> str:
        return Path(self.path).parent.name if self.has_own_folder else Path(self.path).stem

    @property
    def layout(self) -> str:
        if self.has_own_folder:
            return "a folder for each mixture"
        return ", ".join(f"{Path(path).parent.name}/" for path in (self.path, *self.sources))


def find_ready_mixtures(root: Path, option: str = "--corpus_dir") -> list[ReadyMixture]:
    """None if it is another kind of corpus. `option` is how the user named `root`."""
    mixtures, versions = [], set()
    for folder, names, files in walk(root):
        parts = folder.relative_to(root).parts
        if found := list(
            _in_parallel_folders(folder, names, split_of(parts[-1]) if parts else None)
        ):
            versions |= {folder.parent} if parts else set()
        else:
            split = next(filter(None, map(split_of, parts[:-1])), None)
            found = list(_in_one_folder(folder, files, split))
        mixtures += found
    if len(versions) > 1:
        raise InputError(
            f"{root}: holds several versions of the mixtures. Point {option} at one, such as "
            f"{max(versions)}."
        )
    return mixtures


def _in_parallel_folders(
    folder: Path, names: list[str], split: str | None
) -> Iterator[ReadyMixture]:
    for mixed, ending in _PARALLEL_FOLDERS:
        sources = [name for number in range(1, 6) if (name := f"s{number}{ending}") in names]
        if mixed in names and len(sources) > 1:
            for path in sorted(filter(is_audio_name, (folder / mixed).iterdir())):
                paths = tuple(str(folder / source / path.name) for source in sources)
                yield ReadyMixture(str(path), paths, split)
            return


def _in_one_folder(folder: Path, files: list[str], split: str | None) -> Iterator[ReadyMixture]:
    paths = list(filter(is_audio_name, (folder / name for name in files)))
    mixed = [path for path in paths if _MIXTURE_FILE.fullmatch(path.stem)]
    sources = [path for path in paths if _SOURCE_FILE.fullmatch(path.stem)]
    if len(mixed) == 1 and 2 <= len({path.stem for path in sources}) == len(sources) <= 5:
        yield ReadyMixture(str(mixed[0]), tuple(map(str, sources)), split)
    elif mixed:
        raise InputError(
            f"{mixed[0]}: seems to be a mixture, but its sources cannot be told. Put s1 and s2 (up "
            "to s5) beside it, once each, or move it out of the corpus."
        )
