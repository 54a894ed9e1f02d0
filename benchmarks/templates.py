"""Draws a model's templates, and counts the harmonic and the dead ones over a mixture list."""

import numpy as np

import xdc_tf
from benchmarks.common import parser_for
from xdc_tf import explain
from xdc_tf.evaluation.mixture_lists import read_mixture_list
from xdc_tf.evaluation.mixtures import load_mixture


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--picture", default="templates.png")
    arguments = parser.parse_args()
    separator, uses = xdc_tf.load(arguments.model), []
    for mixture in read_mixture_list(arguments.mixtures):
        mixed, _ = load_mixture(mixture, separator.sample_rate)
        e = separator.explain(mixed, separator.sample_rate, num_speakers=separator.max_speakers)
        uses.append(explain.template_use(e))
    explain.save_figure(explain.templates_figure(e.templates, e.stft), arguments.picture)
    print(
        f"{len(e.templates)} templates: {np.isfinite(explain.template_pitches(e)).sum()} have a "
        f"pitch, {len(explain.dead_templates(np.mean(uses, axis=0)))} are dead"
    )


if __name__ == "__main__":
    main()
