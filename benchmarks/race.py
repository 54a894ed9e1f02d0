"""X-DC beside Conv-TasNet on the same cores: speed and size, and with --records, equal training.

docs/benchmarks.md says how to make the environment that --peer_python names.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
import soundfile
import tensorflow as tf

import xdc_tf
from benchmarks.common import RATE, improvement, long_mixture, parser_for, time_and_memory
from xdc_tf import data
from xdc_tf.cli.flags import define_flags
from xdc_tf.cli.train import data_settings
from xdc_tf.evaluation.mixture_lists import read_mixture_list
from xdc_tf.evaluation.mixtures import load_mixture
from xdc_tf.ops.stft import inverse_stft

SECONDS = 30
PEER = Path(__file__).with_name("conv_tasnet.py")
XDC = [sys.executable, "-m", "xdc_tf.main"]
SMALL_PEER: dict[str, float] = {
    "n_filters": 128,
    "kernel_size": 32,
    "stride": 16,
    "bn_chan": 64,
    "hid_chan": 128,
    "skip_chan": 64,
    "n_blocks": 7,
    "n_repeats": 2,
}
SMALL_PEER |= {"batch": 4, "rate": 2e-3, "muon": True}
# X-DC's commands make the allocator keep freed memory by itself; torch has to be told.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**31 - 1), "MALLOC_TRIM_THRESHOLD_": str(2**32)}


def multiply_adds(separator: xdc_tf.Separator) -> float:
    """For a second of audio, in the matrix products and convolutions of one full chunk."""
    frames = round(xdc_tf.separation.separator.CHUNK_SECONDS * separator.stft.frame_rate)
    spec = tf.TensorSpec((1, frames, separator.stft.bins))
    total = 0
    for op in tf.function(separator.model.masks).get_concrete_function(spec).graph.get_operations():
        if op.type == "Conv2D":
            total += op.outputs[0].shape.num_elements() * op.inputs[1].shape[:3].num_elements()
        elif "MatMul" in op.type:
            transposed = op.get_attr("transpose_a" if op.type == "MatMul" else "adj_x")
            total += op.outputs[0].shape.num_elements() * op.inputs[0].shape[-1 - transposed]
    return total / frames * separator.stft.frame_rate


def race_speed(arguments: argparse.Namespace, audio: np.ndarray, scratch: Path) -> None:
    clip, separator, seconds = scratch / "clip.wav", xdc_tf.load(arguments.model), []
    soundfile.write(clip, audio, RATE)
    for _ in range(8):
        started = time.perf_counter()
        separator.separate(audio, RATE)
        seconds.append(time.perf_counter() - started)
    model = [f"--model={arguments.model}"] if arguments.model else []
    ours = [min(seconds), separator.model.count_params(), multiply_adds(separator)]
    ours += time_and_memory([*XDC, "separate", clip, f"--output_dir={scratch}", *model])
    command = [arguments.peer_python, PEER, "separate", clip, scratch / "peer.wav"]
    theirs = [
        *json.loads(subprocess.check_output([*command, "--repeats=3"])),
        *time_and_memory(command),
    ]
    for name, (took, parameters, work, whole, memory) in {
        "X-DC": ours,
        "Conv-TasNet": theirs,
    }.items():
        print(
            f"{name}: {took:.3f} s for {SECONDS} s of audio, {parameters / 1e6:.2f} M parameters, "
            f"{work / 1e9:.2f} G multiply-adds a second; the command takes {whole:.1f} s and "
            f"{memory:.0f} MiB"
        )
    tuned, *_ = json.loads(
        subprocess.check_output([*command, "--repeats=3"], env=os.environ | KEEP_MEMORY)
    )
    print(f"Conv-TasNet, with the allocator keeping freed memory: {tuned:.3f} s")
    print(
        f"X-DC is {theirs[0] / ours[0]:.0f} times as fast as the peer as installed, and "
        f"{tuned / ours[0]:.0f} times as fast as that",
        flush=True,
    )


def store_training_audio(records: str, flagfile: str, count: int, path: Path) -> None:
    """The very mixtures that X-DC trains on, made beforehand so that they cost the peer no time."""
    program, stft = define_flags(), data.Records(records).manifest.stft
    program.parse([f"--flagfile={flagfile}"])
    samples = stft.samples_in(program.frames)

    def as_audio(spectra: tf.Tensor, _: tf.Tensor) -> dict[str, tf.Tensor]:
        return {"sources": inverse_stft(spectra, samples, stft)}

    with mock.patch("xdc_tf.data.mixing.make_example", as_audio):
        examples = data.training_batches(records, data_settings(program)).unbatch().take(count)
    stored = np.lib.format.open_memmap(path, "w+", np.float16, (count, 2, samples))
    for index, example in enumerate(examples.as_numpy_iterator()):
        stored[index] = example["sources"]
    stored.flush()


def race_training(arguments: argparse.Namespace, sources: list[np.ndarray], scratch: Path) -> None:
    count = round(1000 * arguments.minutes)
    store_training_audio(arguments.records, arguments.flagfile, count, scratch / "train.npy")
    np.savez(scratch / "mixtures.npz", *(pair.sum(0) for pair in sources))
    for changes in arguments.peer or ["{}"]:
        settings = json.dumps(SMALL_PEER | json.loads(changes))
        command = [arguments.peer_python, PEER, "train", scratch / "train.npy", scratch / "out.npz"]
        command += [
            f"--settings={settings}",
            f"--minutes={arguments.minutes}",
            f"--mixtures={scratch}/mixtures.npz",
        ]
        steps, parameters = json.loads(
            subprocess.check_output(command, env=os.environ | KEEP_MEMORY)
        )
        with np.load(scratch / "out.npz") as estimates:
            score = np.mean(
                [improvement(estimates[f"arr_{n}"], pair) for n, pair in enumerate(sources)]
            )
        print(
            f"Conv-TasNet {settings}: {parameters} parameters, {steps} steps, {score:.2f} dB "
            "SI-SDRi",
            flush=True,
        )
    if not arguments.peer_only:
        flags = [f"--flagfile={arguments.flagfile}", f"--records_dir={arguments.records}"]
        subprocess.run(
            [*XDC, *flags, f"--model_dir={scratch}/xdc", f"--max_minutes={arguments.minutes}"],
            check=True,
        )
        separator = xdc_tf.load(scratch / "xdc")
        score = np.mean(
            [improvement(separator.separate(pair.sum(0), RATE), pair) for pair in sources]
        )
        print(f"X-DC: {score:.2f} dB SI-SDRi after the same {arguments.minutes:g} minutes")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--peer_python", required=True)
    parser.add_argument("--records", help="from configs/data/bundled.cfg; train both on them")
    parser.add_argument("--flagfile", default="benchmarks/race.cfg")
    parser.add_argument("--minutes", type=float, default=15)
    parser.add_argument(
        "--peer", action="append", help="JSON changes to the small peer; repeatable"
    )
    parser.add_argument(
        "--peer_only", action="store_true", help="for tuning it on a validation list"
    )
    arguments = parser.parse_args()
    sources = [load_mixture(mixture, RATE)[1] for mixture in read_mixture_list(arguments.mixtures)]
    with tempfile.TemporaryDirectory() as scratch:
        if not arguments.peer_only:
            race_speed(arguments, long_mixture(arguments.mixtures, SECONDS), Path(scratch))
        if arguments.records:
            race_training(arguments, sources, Path(scratch))


if __name__ == "__main__":
    main()
