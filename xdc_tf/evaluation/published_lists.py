"""The lists behind the model card's scores, as names of utterances in public corpora."""

import collections
from collections.abc import Sequence
from pathlib import Path

from xdc_tf.audio.reading import is_audio_name
from xdc_tf.evaluation.mixture_lists import Mixture
from xdc_tf.evaluation.tables import read_table
from xdc_tf.system.errors import InputError
from xdc_tf.system.folders import walk
from xdc_tf.system.local_files import PathLike

_FOLDER = Path(__file__).with_name("lists")
_COMMON_VOICE_PREFIX = "common_voice_"
_LOSSLESS = (".flac", ".wav")


def published_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.csv"))


def read_published_list(name: str, corpus_dirs: Sequence[PathLike]) -> list[Mixture]:
    """An utterance is a file's stem, anywhere below the folders; `FOLDER/STEM` if it recurs."""
    if not corpus_dirs:
        raise InputError(f"{name} names utterances; give their corpus' folder as --corpus_dir.")
    rows = read_table(_FOLDER / f"{name}.csv", "utterance_1")
    wanted = {_stem(row.text(f"utterance_{n}")) for row in rows for n in (1, 2)}
    files = collections.defaultdict(list)
    for root in corpus_dirs:
        for folder, _, names in walk(Path(root).absolute()):
            for file in names:
                if _stem(file) in wanted and is_audio_name(folder / file):
                    files[_stem(file)].append(folder / file)

    def resolve(utterance: str) -> str:
        needed = set(Path(utterance).parent.parts)
        found = [path for path in files[_stem(utterance)] if needed <= set(path.parts)]
        if not found:
            places = ", ".join(map(str, corpus_dirs))
            raise InputError(f"{name} needs the utterance {utterance}, which is not in {places}.")
        return str(min(found, key=lambda path: path.suffix.lower() not in _LOSSLESS))

    return [
        Mixture(
            f"{name}_{index:03d}",
            tuple(resolve(row.text(f"utterance_{n}")) for n in (1, 2)),
            tuple(row.number(f"gain_{n}_db") for n in (1, 2)),
            row.text("group"),
            seconds=tuple(row.number(f"seconds_{n}") for n in (1, 2) if row.text(f"seconds_{n}")),
        )
        for index, row in enumerate(rows)
    ]


def _stem(name: str) -> str:
    return name.rpartition("/")[2].partition(".")[0].removeprefix(_COMMON_VOICE_PREFIX)
