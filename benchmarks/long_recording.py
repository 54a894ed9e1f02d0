"""Time and peak memory of `xdc separate --rttm` on hours of 48 kHz stereo."""

import tempfile
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.built_conversations import RATE, conversation, speakers_of
from benchmarks.common import XDC, parser_for, time_and_memory
from xdc_tf.audio.resampling import resample

FILE_RATE, PEOPLE, PART_MINUTES = 48_000, 4, 6


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--minutes", type=int, nargs="+", default=[6, 60, 180])
    arguments = parser.parse_args()
    speakers, rng = speakers_of(arguments.mixtures)[:PEOPLE], np.random.default_rng(0)
    flags = ["--rttm", *[f"--model={arguments.model}"] * bool(arguments.model)]
    for minutes in arguments.minutes:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "long.wav")
            with soundfile.SoundFile(path, "w", FILE_RATE, 2) as file:
                for _ in range(minutes // PART_MINUTES):
                    sources, _ = conversation(speakers, rng, 60 * PART_MINUTES)
                    part = resample(sources.sum(0), RATE, FILE_RATE)
                    file.write(np.stack([part, 0.7 * part], 1))
            seconds, memory = time_and_memory(
                [*XDC, "separate", path, f"--output_dir={folder}", *flags]
            )
            tracks = len(list(Path(folder).glob("long_s*.wav")))
        print(f"{minutes} minutes: {seconds:.1f} s, {memory:.0f} MiB, {tracks} tracks", flush=True)


if __name__ == "__main__":
    main()
