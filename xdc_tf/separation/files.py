"""Separates audio files into audio files, and RTTM."""

import contextlib
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from tqdm import tqdm

from xdc_tf.audio.reading import open_recording
from xdc_tf.audio.writing import suffix_of, write_tracks
from xdc_tf.people import Voice, format_rttm
from xdc_tf.people.cast import SpeakerCount
from xdc_tf.separation.job import Job
from xdc_tf.system.claims import claimed
from xdc_tf.system.local_files import PathLike, refuse_existing

if TYPE_CHECKING:
    from xdc_tf.separation.separator import Separator

__all__ = ["separate_file", "write_job"]

_BAR = "{l_bar}{bar}| {elapsed}<{remaining}"
_BAR_AFTER_SECONDS = 3


def separate_file(
    separator: "Separator",
    path: PathLike,
    output_dir: PathLike,
    overwrite: bool = False,
    num_speakers: SpeakerCount = None,
    voices: Mapping[str, Voice] | None = None,
    rttm: bool = False,
    audio_format: str = "float",
    background: bool = False,
    refine: bool = False,
) -> list[Path]:
    """Writes `STEM_s1.wav`, `STEM_s2.wav` and so on, and gives their paths.

    Args:
        num_speakers, voices, background, refine: As for `Separator.start`. For more choices, use
            that and `write_job`.
        rttm: Also write `STEM.rttm`.
        audio_format: "float", "wav16", "wav24", "flac16" or "flac24".
    """
    stem = Path(output_dir, Path(path).stem)
    with claimed(stem):
        refuse_existing(named_paths(stem, [] if voices else ["s1"], audio_format), overwrite)
        job = separator.start(
            open_recording(path),
            num_speakers=num_speakers,
            voices=voices,
            background=background,
            refine=refine,
        )
        texts = {rttm_path(stem): format_rttm(job.turns, stem.name)} if rttm else {}
        paths = named_paths(stem, job.names, audio_format)
        refuse_existing([*paths, *texts], overwrite)
        write_tracks(paths, job.blocks(), job.rate, job.samples, texts, audio_format)
    return paths


def track_paths(stem: Path, tracks: int) -> list[Path]:
    return named_paths(stem, [f"s{number}" for number in range(1, tracks + 1)])


def named_paths(stem: Path, names: Sequence[str], audio_format: str = "float") -> list[Path]:
    return [stem.with_name(f"{stem.name}_{name}{suffix_of(audio_format)}") for name in names]


def rttm_path(stem: Path) -> Path:
    return stem.with_name(f"{stem.name}.rttm")


def write_job(
    job: Job, stem: Path, progress: bool = False, audio_format: str = "float"
) -> list[Path]:
    """Writes the tracks of `Separator.start`: all of them whole, or none."""
    paths = named_paths(stem, job.names, audio_format)
    with claimed(stem), progress_bar(stem.name, progress) as report:
        write_tracks(
            paths,
            reported(job.blocks(), job.samples, report),
            job.rate,
            job.samples,
            None,
            audio_format,
        )
    return paths


@contextlib.contextmanager
def progress_bar(title: str, shown: bool = True) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done. The bar appears only after a while."""
    due, bars = time.monotonic() + _BAR_AFTER_SECONDS, list[tqdm]()

    def report(share: float) -> None:
        if shown and not bars and time.monotonic() > due:
            bars.append(tqdm(desc=title, total=1, initial=share, bar_format=_BAR, mininterval=1))
        for bar in bars:
            bar.update(min(share, 1) - bar.n)

    try:
        yield report
    finally:
        for bar in bars:
            bar.close()


def reported(
    blocks: Iterator[np.ndarray], samples: int, report: Callable[[float], None]
) -> Iterator[np.ndarray]:
    done = 0
    for block in blocks:
        done += block.shape[1]
        report(done / samples)
        yield block
