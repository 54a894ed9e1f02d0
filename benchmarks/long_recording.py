"""Time and peak memory of `xdc separate` on six minutes and on an hour of 48 kHz stereo."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.common import parser_for, time_and_memory
from xdc_tf.evaluation.mixture_lists import read_mixture_list
from xdc_tf.evaluation.mixtures import load_mixture

RATE = 48_000


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    mixed = [
        load_mixture(mixture, RATE)[0] for mixture in read_mixture_list(arguments.mixtures)[:30]
    ]
    minute = np.resize(np.concatenate(mixed), 60 * RATE)
    model = [f"--model={arguments.model}"] if arguments.model else []
    for minutes in (6, 60):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "long.wav")
            with soundfile.SoundFile(path, "w", RATE, 2) as file:
                for _ in range(minutes):
                    file.write(np.stack([minute, 0.7 * minute], 1))
            command = [
                sys.executable,
                "-m",
                "xdc_tf.main",
                "separate",
                path,
                f"--output_dir={folder}",
            ]
            seconds, memory = time_and_memory([*command, *model])
        print(f"{minutes} minutes: {seconds:.1f} s, {memory:.0f} MiB")


if __name__ == "__main__":
    main()
