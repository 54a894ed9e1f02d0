"""Separates audio files into WAV files."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from tqdm import tqdm

from xdc_tf.audio.reading import open_recording
from xdc_tf.audio.writing import write_tracks
from xdc_tf.local_files import PathLike, refuse_existing
from xdc_tf.separation.job import Job
from xdc_tf.separation.separator import Separator

_BAR = "{l_bar}{bar}| {n:.0f}/{total:.0f} s [{elapsed}<{remaining}]"
_BAR_FROM_SECONDS = 60


def separate_file(
    separator: Separator, path: PathLike, output_dir: PathLike, overwrite: bool = False
) -> list[Path]:
    """Writes `STEM_s1.wav`, `STEM_s2.wav` and so on. For more choices, use `write_job`."""
    stem = Path(output_dir, Path(path).stem)
    refuse_existing(track_paths(stem, separator.max_speakers), overwrite)
    return write_job(separator.start(open_recording(path)), stem)


def track_paths(stem: Path, tracks: int) -> list[Path]:
    return [stem.with_name(f"{stem.name}_s{number}.wav") for number in range(1, tracks + 1)]


def write_job(job: Job, stem: Path, progress: bool = False) -> list[Path]:
    """Writes the tracks of `Separator.start`: all of them whole, or none."""
    paths, seconds = track_paths(stem, len(job.outputs)), job.samples / job.rate
    hidden = not progress or seconds < _BAR_FROM_SECONDS
    with tqdm(desc=stem.name, total=seconds, bar_format=_BAR, disable=hidden, mininterval=1) as bar:

        def counted() -> Iterator[np.ndarray]:
            for block in job.blocks():
                bar.update(min(block.shape[1] / job.rate, seconds - bar.n))
                yield block

        write_tracks(paths, counted(), job.rate, job.samples)
    return paths
