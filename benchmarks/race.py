"""X-DC beside Conv-TasNet after training both for the same time on the same cores.

docs/benchmarks.md says how to make the environment that --peer_python names.
"""

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import tensorflow as tf

import xdc_tf
from benchmarks.common import RATE, XDC, improvement, parser_for
from xdc_tf import data
from xdc_tf.cli.flags import define_flags
from xdc_tf.cli.train import data_settings
from xdc_tf.evaluation.mixture_lists import read_mixture_list
from xdc_tf.evaluation.mixtures import load_mixture
from xdc_tf.ops.stft import inverse_stft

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
PEER = Path(__file__).with_name("conv_tasnet.py")
# X-DC's commands make the allocator keep freed memory by themselves; torch has to be told.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**31 - 1), "MALLOC_TRIM_THRESHOLD_": str(2**32)}


def store_training_audio(records: str, flagfile: str, count: int, path: Path) -> None:
    """The very mixtures that X-DC trains on, made beforehand so that they cost the peer no time."""
    program, stft = define_flags(), data.Records(records).manifest.stft
    program.parse([f"--flagfile={flagfile}"])
    samples = stft.samples_in(program.frames)

    def as_audio(spectra: tf.Tensor, _: tf.Tensor) -> dict[str, tf.Tensor]:
        return {"sources": inverse_stft(spectra, samples, stft)}

    settings = data_settings(program)
    assert isinstance(settings, data.DataSettings)
    with mock.patch("xdc_tf.data.mixing.make_example", as_audio):
        examples = data.training_batches(records, settings).unbatch().take(count)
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
        command = [arguments.peer_python, PEER, scratch / "train.npy", scratch / "out.npz"]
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
    parser.add_argument(
        "--records", required=True, help="from configs/data/bundled.cfg; train both on them"
    )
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
        race_training(arguments, sources, Path(scratch))


if __name__ == "__main__":
    main()
