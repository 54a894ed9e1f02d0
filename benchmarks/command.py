"""Time and peak memory of `xdc separate`, and with `--beside` those of another checkout too."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.built_conversations import RATE, conversation, speakers_of
from benchmarks.common import XDC, time_and_memory
from xdc_tf.audio.resampling import resample

FILE_RATE, PEOPLE, PART_SECONDS = 16_000, 4, 360


def write_conversation(path: Path, speakers: list[list[np.ndarray]], seconds: int) -> None:
    rng = np.random.default_rng(0)
    with soundfile.SoundFile(path, "w", FILE_RATE, 1) as file:
        for start in range(0, seconds, PART_SECONDS):
            sources, _ = conversation(speakers, rng, min(PART_SECONDS, seconds - start))
            file.write(resample(sources.sum(0), RATE, FILE_RATE))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mixtures", help="a mixture list, whose speakers talk")
    parser.add_argument("--beside", type=Path, help="a checkout of another commit")
    parser.add_argument("--seconds", type=int, nargs="+", default=[5, 3600])
    arguments = parser.parse_args()
    speakers, here = speakers_of(arguments.mixtures)[:PEOPLE], Path(__file__).parents[1]
    for seconds in arguments.seconds:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "talk.wav")
            write_conversation(path, speakers, seconds)
            command = [*XDC, "separate", path, "--rttm", "--json", "--overwrite"]
            counting = ["--num_speakers=auto"] * (seconds > PART_SECONDS)
            own, other = f"--output_dir={folder}/own", f"--output_dir={folder}/other"
            runs = {
                "here": (here, [own, *counting]),
                "here, from --result": (here, [own, f"--result={folder}/own/talk.json"]),
            }
            if arguments.beside:
                runs["the other checkout"] = (arguments.beside, [other, *counting])
            measured: dict[str, list[tuple[float, float]]] = {name: [] for name in runs}
            for _ in range(9 if seconds < PART_SECONDS else 1):
                for name, (checkout, flags) in runs.items():
                    measured[name].append(time_and_memory([*command, *flags], checkout))
            for name, figures in measured.items():
                time, memory = np.min(figures, 0)
                print(f"{seconds} s, {name}: {time:.2f} s, {memory:.0f} MiB", flush=True)
            size = Path(folder, "own", "talk.json").stat().st_size
            print(f"The result takes {size / 1e6:.2f} MB.")


if __name__ == "__main__":
    main()
