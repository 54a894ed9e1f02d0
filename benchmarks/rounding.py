"""What the eight-bit weights, which recordings of more than one chunk use, cost and save."""

import time

import numpy as np

from benchmarks.common import RATE, improvement, parser_for
from xdc_tf.audio.levels import scale_for_model
from xdc_tf.audio.spectra import inverse_stft, stft
from xdc_tf.evaluation.mixture_lists import read_mixture_list
from xdc_tf.evaluation.mixtures import load_mixture
from xdc_tf.networks.sources import open_folder
from xdc_tf.separation.separator import CHUNK_SECONDS
from xdc_tf.stages.chunks import ChunkedNetwork


def gain_and_seconds(
    analysis: ChunkedNetwork, mixed: np.ndarray, sources: np.ndarray, exact: bool
) -> tuple[float, float]:
    spectrum = stft(mixed, analysis.stft)
    magnitude, *_ = scale_for_model(np.abs(spectrum), analysis.stft)
    started = time.process_time()
    frames = analysis.analyse(spectrum, magnitude, exact)
    seconds = time.process_time() - started
    masks = analysis.masks(frames)[0].transpose(1, 0, 2)
    tracks = [inverse_stft(own * spectrum, len(mixed), analysis.stft) for own in masks]
    return improvement(np.array(tracks), sources), seconds


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    analysis = ChunkedNetwork(open_folder(arguments.model, 1).runnable(), CHUNK_SECONDS)
    loaded = (load_mixture(mixture, RATE) for mixture in read_mixture_list(arguments.mixtures))
    results = [[gain_and_seconds(analysis, *own, way) for way in (True, False)] for own in loaded]
    for name, (gain, seconds) in zip(("float32", "eight bits"), np.mean(results, 0), strict=True):
        print(f"{name}: {gain:.2f} dB SI-SDRi, {1000 * seconds:.0f} ms a mixture")


if __name__ == "__main__":
    main()
