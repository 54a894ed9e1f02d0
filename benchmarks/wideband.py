"""Sharing out the band above the model's against dropping it, on a list of wideband speech."""

import numpy as np

import xdc_tf
from benchmarks.common import improvement, parser_for
from xdc_tf.audio.resampling import resample
from xdc_tf.evaluation.mixture_lists import read_mixture_list
from xdc_tf.evaluation.mixtures import load_mixture

RATE = 16_000


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    separator = xdc_tf.load(arguments.model)
    scores, upper_errors = [], []
    for mixture in read_mixture_list(arguments.mixtures):
        mixed, sources = load_mixture(mixture, RATE)
        tracks = separator.separate(mixed, RATE, num_speakers=2)
        tracks = min(tracks, tracks[::-1], key=lambda order, s=sources: np.square(order - s).sum())  # type: ignore[misc]

        def lower_band(signals: np.ndarray) -> np.ndarray:
            narrow = resample(np.pad(signals.T, [(0, 2), (0, 0)]), RATE, separator.sample_rate)
            return resample(narrow, separator.sample_rate, RATE).T[:, : signals.shape[1]]

        dropped, upper = lower_band(tracks), sources - lower_band(sources)
        scores.append([improvement(tracks, sources), improvement(dropped, sources)])
        upper_errors.append(
            10 * np.log10(np.square(upper).sum() / np.square(tracks - dropped - upper).sum())
        )
    shared, lost = np.mean(scores, axis=0)
    print(f"SI-SDRi of {len(scores)} mixtures: {shared:.2f} dB shared out, {lost:.2f} dB dropped")
    print(f"SNR in the upper band alone: {np.mean(upper_errors):.1f} dB; dropping it gives 0")


if __name__ == "__main__":
    main()
