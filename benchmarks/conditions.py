"""The model card's SI-SDRi in each condition, as `xdc evaluate` gives it, but faster."""

import dataclasses

import numpy as np

import xdc_tf
from benchmarks.common import parser_for
from xdc_tf.evaluation.evaluate import EvaluationSettings, separated, staging
from xdc_tf.evaluation.metrics import best_si_sdr, si_sdr
from xdc_tf.evaluation.mixture_lists import Mixture
from xdc_tf.evaluation.mixture_sets import find_mixtures
from xdc_tf.system.cores import Workers


def gains(
    separator: xdc_tf.Separator, mixtures: list[Mixture], settings: EvaluationSettings
) -> np.ndarray:
    stage = staging(settings, separator.sample_rate)

    def gain(pair: tuple[int, Mixture]) -> float:
        mixed, sources = stage(*pair)
        tracks = separated(separator, mixed, len(sources), settings)
        return float(best_si_sdr(tracks, sources).mean() - si_sdr(mixed, sources).mean())

    return np.array(list(Workers(separator.threads).map(gain, enumerate(mixtures))))


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--corpus_dir", action="append", default=[])
    parser.add_argument("--rooms_dir")
    parser.add_argument("--backgrounds_dir")
    parser.add_argument("--telephone", action="store_true")
    parser.add_argument("--refine", action="store_true")
    arguments = parser.parse_args()
    separator = xdc_tf.load(arguments.model)
    mixtures = find_mixtures(arguments.mixtures, arguments.corpus_dir)
    conditions = {"as listed": EvaluationSettings()}
    if arguments.refine:
        conditions["--refine"] = EvaluationSettings(refine=True)
    if arguments.telephone:
        conditions["--telephone"] = EvaluationSettings(telephone=True)
    if arguments.rooms_dir:
        conditions["in the room"] = EvaluationSettings(arguments.rooms_dir)
        conditions["--early_references"] = early = EvaluationSettings(arguments.rooms_dir, True)
        conditions["and --adapt_room"] = dataclasses.replace(early, adapt_room=True)
    if arguments.backgrounds_dir:
        noisy = EvaluationSettings(backgrounds_dir=arguments.backgrounds_dir)
        conditions["with a background"] = noisy
        conditions["and --background"] = dataclasses.replace(noisy, background=True)
    groups = np.array([mixture.group for mixture in mixtures])
    for name, settings in conditions.items():
        own = gains(separator, mixtures, settings)
        each = ", ".join(
            f"{group} {own[groups == group].mean():.2f}" for group in sorted({*groups})
        )
        print(f"{name}: {own.mean():.2f} dB ({each})", flush=True)


if __name__ == "__main__":
    main()
