"""What `--refine` costs and gains, as it works only where two people sound at once."""

import time
from unittest import mock

import numpy as np

import xdc_tf
from benchmarks.common import RATE, improvement, parser_for
from xdc_tf.audio.recording import Part
from xdc_tf.audio.resampling import resample
from xdc_tf.audio.sources import open_part
from xdc_tf.evaluation.mixture_lists import read_mixture_list
from xdc_tf.evaluation.mixtures import load_mixture
from xdc_tf.stages import refinement


def everywhere(spectrum: np.ndarray, *_: object) -> np.ndarray:
    return np.ones(len(spectrum), np.float32)


def channels_of(path: str) -> np.ndarray:
    parts = [open_part(path, Part(channel=number)) for number in (1, 2)]
    return np.array([resample(own.read(), own.rate, RATE) for own in parts])


def main() -> None:
    parser = parser_for(__doc__, with_list=False)
    parser.add_argument("calls", nargs="+", help="recordings with one person in each channel")
    parser.add_argument("--mixtures", help="a mixture list")
    arguments = parser.parse_args()
    separator = xdc_tf.load(arguments.model, threads=1)
    sets = {"calls": list(map(channels_of, arguments.calls))}
    if arguments.mixtures:
        sets["mixtures"] = [load_mixture(m, RATE)[1] for m in read_mixture_list(arguments.mixtures)]
    ways = {
        "plain": (False, refinement._strength),
        "--refine": (True, refinement._strength),
        "refined everywhere": (True, everywhere),
    }
    separator.separate(sets["calls"][0].sum(0), RATE, refine=True)  # Loads every network.
    for name, recordings in sets.items():
        seconds, gains = dict.fromkeys(ways, 0.0), dict.fromkeys(ways, 0.0)
        for sources in recordings:
            for way, (refine, strength) in ways.items():
                with mock.patch.object(refinement, "_strength", strength):
                    started = time.process_time()
                    tracks = separator.separate(sources.sum(0), RATE, refine=refine)
                    seconds[way] += time.process_time() - started
                gains[way] += improvement(tracks, sources) / len(recordings)
        for way in ways:
            times = seconds[way] / seconds["plain"]
            print(
                f"{name}, {way}: SI-SDRi {gains[way]:.2f} dB, {times:.2f} times the processor time"
            )


if __name__ == "__main__":
    main()
