"""`xdc separate`."""

from pathlib import Path
from typing import TYPE_CHECKING

from xdc_tf.cli.batch import for_each_file
from xdc_tf.cli.loading import edited_explanation, open_input
from xdc_tf.cli.program import Flags
from xdc_tf.local_files import refuse_existing

if TYPE_CHECKING:
    from xdc_tf.separation import Separator


def run(program: Flags, files: list[str]) -> int:
    return for_each_file(program, files, separate_one)


def separate_one(program: Flags, separator: "Separator", path: Path, stem: Path) -> None:
    from xdc_tf.audio.writing import write_tracks
    from xdc_tf.separation import files

    most = program.num_speakers or separator.max_speakers
    refuse_existing(files.track_paths(stem, most), program.overwrite)
    recording = open_input(program, path)
    if program.edit:
        tracks = edited_explanation(program, separator, recording).render()
        paths, found = files.track_paths(stem, len(tracks)), "edited"
        write_tracks(paths, [tracks], recording.rate, tracks.shape[1])
    else:
        job = separator.start(recording, program.adapt_room, program.num_speakers)
        paths = files.write_job(job, stem, progress=True)
        found = f"{job.speakers_heard} speaker{'s' * (job.speakers_heard != 1)} heard"
    print(f"{path}: {found}: {', '.join(map(str, paths))}", flush=True)
