"""Finds the mixtures of a test set, in whichever of its forms it is named."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

from xdc_tf.audio.reading import is_audio_name
from xdc_tf.evaluation.mixture_lists import Mixture, existing_file, read_mixture_list
from xdc_tf.evaluation.published_lists import published_names, read_published_list
from xdc_tf.evaluation.ready_mixtures import find_ready_mixtures
from xdc_tf.evaluation.tables import Row, has_column, read_table
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike, read_lines

__all__ = ["find_mixtures"]


def find_mixtures(source: PathLike, corpus_dirs: Sequence[PathLike] = ()) -> list[Mixture]:
    """
    Args:
        source: A mixture list; a LibriMix or wsj0-2mix folder; one of LibriMix's metadata files;
            or the name of a list behind the model card, such as "test_unknown".
        corpus_dirs: Where the utterances are, for the last two.
    """
    if os.path.isdir(source):
        return _in_folder(Path(source))
    name = os.fspath(source).removesuffix(".csv")
    if not os.path.lexists(source) and name in published_names():
        return read_published_list(name, corpus_dirs)
    if has_column(read_lines(source), "source_1_path"):
        return _from_librimix_metadata(Path(source), [Path(folder) for folder in corpus_dirs])
    return read_mixture_list(source)


def _in_folder(folder: Path) -> list[Mixture]:
    """Of a corpus with several splits, the test split."""
    folder = Path(os.path.abspath(folder))
    sources = [path for n in range(1, 6) if (path := folder.with_name(f"s{n}")).is_dir()]
    if folder.name.startswith("mix") and len(sources) > 1:
        paths = sorted(filter(is_audio_name, folder.iterdir()))
        found = [(p.stem, str(p), tuple(str(s / p.name) for s in sources)) for p in paths]
    else:
        ready = find_ready_mixtures(folder, "--mixtures")
        if len(splits := {mixture.split for mixture in ready}) > 1:
            if "test" not in splits:
                raise InputError(f"{folder}: has several splits and no test split. Name one.")
            ready = [mixture for mixture in ready if mixture.split == "test"]
        found = [(mixture.name, mixture.path, mixture.sources) for mixture in ready]
    if not found:
        raise InputError(
            f"{folder}: holds no mixtures: no mix or mix_clean folder with s1 and s2 beside it."
        )
    if missing := [path for _, _, own in found for path in own if not os.path.isfile(path)]:
        raise InputError(f"{missing[0]}: this source of a mixture is missing.")
    return [Mixture(name, own, (0.0,) * len(own), "", mixed) for name, mixed, own in found]


def _from_librimix_metadata(path: Path, corpus_dirs: list[Path]) -> list[Mixture]:
    """Either its recipe, with a gain for each utterance, or its list of the files that it made."""
    rows = read_table(path, "source_1_path")
    if not rows:
        raise InputError(f"{path}: lists no mixtures.")
    if "source_1_gain" in rows[0].cells and not corpus_dirs:
        raise InputError(f"{path}: names LibriSpeech's files; give its folder as --corpus_dir.")
    # The paths begin with a part's name, such as test-clean, which may be the folder given.
    folders = [f for own in corpus_dirs for f in (own, own / "LibriSpeech", own.absolute().parent)]
    numbers = [n for n in range(1, 6) if f"source_{n}_path" in rows[0].cells]
    if len(numbers) < 2:
        raise InputError(f"{path}: has no column source_2_path.")

    def file(row: Row, column: str) -> str:
        for folder in folders:
            if os.path.isfile(folder / row.text(column).replace("\\", "/")):
                return existing_file(row, column, folder)
        return existing_file(row, column, folders[0] if folders else path.parent)

    mixtures = []
    for index, row in enumerate(rows, 1):
        name = row.text("mixture_id") or str(index)
        sources = tuple(file(row, f"source_{n}_path") for n in numbers)
        if "source_1_gain" in rows[0].cells:
            gains = tuple(_decibels(row, f"source_{n}_gain") for n in numbers)
            mixtures.append(Mixture(name, sources, gains, keeps_levels=True))
        else:
            mixtures.append(
                Mixture(name, sources, (0.0,) * len(sources), "", file(row, "mixture_path"))
            )
    return mixtures


def _decibels(row: Row, column: str) -> float:
    if not 0 < (gain := row.number(column)) < math.inf:
        raise InputError(f"{row.where}: {column} is a factor, and must be above zero; not {gain}.")
    return 20 * math.log10(gain)
