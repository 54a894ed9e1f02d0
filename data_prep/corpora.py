"""Finds the utterances of a corpus, and reads from its layout who speaks and in which split."""

import collections
import csv
import dataclasses
import io
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from xdc_tf.audio.reading import is_audio_name
from xdc_tf.system.errors import InputError
from xdc_tf.system.folders import split_of, splits_of_roots, walk
from xdc_tf.system.local_files import read_text

_MOST_TABLE_MEGABYTES = 2000
_CMU_ARCTIC = re.compile(r"cmu_us_(\w+)_arctic", re.IGNORECASE)
_LIBRISPEECH = re.compile(r"(\d+)-\d+-\d+")
_VCTK = re.compile(r"([ps]\d+)_\d+(_mic[12])?")
_TIMIT = re.compile(r"dr[1-8]/([fm][a-z]{3}\d)", re.IGNORECASE)
_HOLDS_SPEAKERS = re.compile(r"wav(e|s|48)?|flac|audios?|data|speakers", re.IGNORECASE)
_NO_SPEAKER = re.compile(
    r"clips|noises?|music|rirs?|mix(ed|tures?)?([-_].*)?|s\d_\w+|dr[1-8]|wav(e|s|\d+k?\w*)?|flac|mp3"
    r"|audios?|data|recordings|speech|clean|noisy|(fe)?male|(wo)?men"
)
_COMMON_VOICE_SPLITS = {"train.tsv": "train", "dev.tsv": "valid", "test.tsv": "test"}
_CLIENT_ID_CHARACTERS = 16  # Of 128.


@dataclasses.dataclass(frozen=True, slots=True)
class Utterance:
    """`split` is None where the corpus does not say."""

    path: str
    speaker: str
    split: str | None
    is_arctic: bool = False
    layout: str = "a folder for each speaker"


def find_utterances(roots: Sequence[Path]) -> list[Utterance]:
    """Every utterance under `roots` once, sorted by name within each speaker."""
    utterances, seen, owners = [], set(), dict[str, Path]()
    for root, split in zip(roots, splits_of_roots(roots), strict=True):
        found = list(_utterances_under(root))
        if not found:
            raise InputError(
                f"{root}: no speech found. It should hold a folder for each speaker, such as "
                "cmu_us_bdl_arctic/, or mix/, s1/ and s2/."
            )
        for utterance in found:
            if (identity := _take(utterance.path)) in seen:
                continue
            seen.add(identity)
            speaker = utterance.speaker
            if owners.setdefault(speaker, root) != root:
                speaker = f"{root.name.lower()}/{speaker}"
            utterances.append(
                dataclasses.replace(utterance, speaker=speaker, split=utterance.split or split)
            )
    return utterances


def _take(path: str) -> str:
    """The same for a link, a copy in another format and a second microphone's recording.

    They could otherwise land in different splits.
    """
    return re.sub(r"(_mic[12])?(\.wav)?\.\w+$", "", os.path.realpath(path), flags=re.IGNORECASE)


def _utterances_under(root: Path) -> Iterator[Utterance]:
    left_out: list[Path] = []
    for folder, names, files in walk(root):
        if "clips" in names and (tables := _common_voice_tables(files)):
            names.remove("clips")
            yield from _common_voice(folder, tables)
        for path in filter(is_audio_name, (folder / name for name in files)):
            if utterance := _arctic(path, root) or _by_folders(path, root):
                yield utterance
            elif not _arctic_folder(path, root):
                left_out.append(path)
    if left_out:
        warnings.warn(
            f"{root}: {len(left_out)} files lie in no speaker's folder, such as "
            f"{left_out[0].name}. Left out.",
            stacklevel=2,
        )


def _arctic_folder(path: Path, root: Path) -> re.Match[str] | None:
    names = path.parent.relative_to(root.parent).parts
    return next(filter(None, map(_CMU_ARCTIC.fullmatch, names)), None)


def _arctic(path: Path, root: Path) -> Utterance | None:
    """Only `wav/` counts: `orig/` holds the same takes again, with a laryngograph channel."""
    cmu, voice = _arctic_folder(path, root), path.parent.parent.name
    if path.parent.name != "wav" or not (cmu or path.stem.startswith("arctic_")):
        return None
    cmu = cmu or _CMU_ARCTIC.fullmatch(voice)  # L2-ARCTIC has ABA/wav/ for cmu_us_bdl_arctic/wav/.
    return Utterance(str(path), (cmu[1] if cmu else voice).lower(), None, True, "ARCTIC")


def _by_folders(path: Path, root: Path) -> Utterance | None:
    if _arctic_folder(path, root):
        return None
    folders = path.parent.relative_to(root).parts
    # The last folder cannot name the split, as a speaker's folder must follow.
    marked = [index for index, name in enumerate(folders[:-1]) if split_of(name)]
    split = split_of(folders[marked[0]]) if marked else None
    below = folders[marked[0] + 1 :] if marked else folders
    for layout, pattern in (("LibriSpeech", _LIBRISPEECH), ("VCTK", _VCTK)):
        if (named := pattern.fullmatch(path.stem)) and named[1] in below:
            return Utterance(str(path), named[1], split, layout=layout)
    if timit := _TIMIT.fullmatch("/".join(path.parts[-3:-1])):
        return Utterance(str(path), timit[1].lower(), split, layout="TIMIT")
    while len(below) > 1 and _HOLDS_SPEAKERS.fullmatch(below[0]):
        below = below[1:]
    if below and _NO_SPEAKER.fullmatch(below[0].lower()):
        raise InputError(
            f"{path}: {below[0]}/ would be taken for one speaker, which it hardly is. Point "
            "--corpus_dir at a folder that holds a folder for each speaker, or rename this one. "
            "Common Voice needs its TSV files beside clips/."
        )
    return Utterance(str(path), below[0].lower(), split) if below else None


def _common_voice_tables(files: list[str]) -> dict[str, str | None]:
    """Its own splits, which share no speaker; or else all that was validated."""
    if "train.tsv" in files:
        return {name: split for name, split in _COMMON_VOICE_SPLITS.items() if name in files}
    return {"validated.tsv": None} if "validated.tsv" in files else {}


def _common_voice(folder: Path, tables: dict[str, str | None]) -> Iterator[Utterance]:
    for name, split in tables.items():
        # Its sentences hold bare quotation marks.
        rows = csv.DictReader(
            io.StringIO(read_text(folder / name, _MOST_TABLE_MEGABYTES)),
            delimiter="\t",
            quoting=csv.QUOTE_NONE,
        )
        clips = collections.defaultdict(list)
        for row in rows:
            if not (row.get("client_id") and row.get("path")):
                raise InputError(
                    f"{folder / name}, line {rows.line_num}: has no client_id and path."
                )
            clip = Path(row["path"]).name
            clips[row["client_id"]].append(clip if "." in clip else f"{clip}.mp3")
        for client, own in sorted(clips.items()):
            speaker = client.lower()[:_CLIENT_ID_CHARACTERS]
            for clip in sorted(own):
                yield Utterance(str(folder / "clips" / clip), speaker, split, layout="Common Voice")
