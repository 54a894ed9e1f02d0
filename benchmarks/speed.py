"""How fast the command starts and separates, beside TensorFlow's import and Conv-TasNet.

docs/benchmarks.md says how to make the environment that --peer_python names.
"""

import json
import os
import subprocess
import sys
import tempfile
import timeit
from pathlib import Path

import numpy as np
import soundfile

import xdc_tf
from benchmarks.common import KEEP_MEMORY, PEER, RATE, XDC, parser_for, time_and_memory
from xdc_tf.audio.reading import read_audio

SECONDS, REPEATS = 30, 5


def best_of(command: list[object]) -> tuple[float, float]:
    return min(time_and_memory(command) for _ in range(REPEATS))


def seconds_to_separate(separator: xdc_tf.Separator, audio: np.ndarray, refine: bool) -> float:
    timer = timeit.Timer(lambda: separator.separate(audio, RATE, refine=refine))
    return min(timer.repeat(2 * REPEATS, number=1))


def main() -> None:
    parser = parser_for(__doc__, with_list=False)
    parser.add_argument("conversation", help="a recording of at least 30 s")
    parser.add_argument("--peer_python", required=True)
    arguments = parser.parse_args()
    audio = read_audio(arguments.conversation, RATE)[0][: SECONDS * RATE]
    assert len(audio) == SECONDS * RATE, "The recording is too short."
    with tempfile.TemporaryDirectory() as scratch:

        def command_for(name: str, lengths: list[int]) -> list[object]:
            Path(scratch, name).mkdir()
            for number, length in enumerate(lengths):
                soundfile.write(Path(scratch, name, f"{number}.wav"), audio[-length:], RATE)
            model = [f"--model={arguments.model}"] if arguments.model else []
            return [
                *XDC,
                "separate",
                Path(scratch, name),
                f"--output_dir={scratch}/out",
                "--overwrite",
                *model,
            ]

        seconds, memory = best_of(command_for("short", [5 * RATE]))
        tensorflow, _ = best_of([sys.executable, "-c", "import tensorflow"])
        print(
            f"The command on 5 s: {seconds:.2f} s and {memory:.0f} MiB. That is "
            f"{seconds / tensorflow:.2f} of the {tensorflow:.2f} s that importing TensorFlow takes."
        )
        lengths = np.random.default_rng(0).permutation(
            np.linspace(2 * RATE, 8 * RATE, 60, dtype=int)
        )
        _, different = time_and_memory(command_for("different", lengths.tolist()))
        _, same = time_and_memory(command_for("same", [8 * RATE] * 60))
        print(f"Sixty clips of 2 to 8 s: {different:.0f} MiB. Sixty of 8 s: {same:.0f} MiB.")

        whole, memory = best_of(command_for("whole", [len(audio)]))
        peer = [
            arguments.peer_python,
            PEER,
            "separate",
            f"{scratch}/whole/0.wav",
            f"{scratch}/peer.wav",
        ]
        timed = subprocess.check_output(
            [*peer, f"--repeats={REPEATS}"], env=os.environ | KEEP_MEMORY
        )
        peer_whole, peer_memory = time_and_memory(
            ["env", *map("=".join, KEEP_MEMORY.items()), *peer]
        )
    separator = xdc_tf.load(arguments.model)
    ours, refined = (seconds_to_separate(separator, audio, refine) for refine in (False, True))
    theirs, *_ = json.loads(timed)
    print(f"{SECONDS} s, X-DC: {ours:.3f} s; the command takes {whole:.2f} s and {memory:.0f} MiB.")
    print(f"Conv-TasNet: {theirs:.3f} s; its script: {peer_whole:.2f} s and {peer_memory:.0f} MiB.")
    print(f"X-DC separates {theirs / ours:.1f} times as fast.")
    print(f"With --refine: {refined:.3f} s, which is {theirs / refined:.1f} times as fast.")


if __name__ == "__main__":
    main()
