"""How a model with spare outputs counts and separates one, two and three unseen voices."""

import numpy as np

import xdc_tf
from benchmarks.common import improvement, parser_for, speakers_by_sex
from xdc_tf.evaluation.mixture_lists import Mixture
from xdc_tf.evaluation.mixtures import load_mixture

MIXTURES = 60


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    separator, rng = xdc_tf.load(arguments.model), np.random.default_rng(0)
    rate = separator.sample_rate
    speakers = [
        files for own in speakers_by_sex(arguments.mixtures).values() for files in own.values()
    ]
    for voices in range(1, min(3, separator.max_speakers) + 1):
        counts, scores = [], []
        for _ in range(MIXTURES):
            paths = tuple(
                rng.choice(speakers[index]) for index in rng.permutation(len(speakers))[:voices]
            )
            mixed, sources = load_mixture(Mixture("", paths, (0,) * voices), rate)
            counts.append(len(separator.separate(mixed, rate)))
            if voices > 1:
                scores.append(
                    improvement(separator.separate(mixed, rate, num_speakers=voices), sources)
                )
        score = f"; {np.mean(scores):.1f} dB SI-SDRi when told the number" if scores else ""
        print(f"{voices} voices: counted as 1, 2, ... in {np.bincount(counts)[1:].tolist()}{score}")


if __name__ == "__main__":
    main()
