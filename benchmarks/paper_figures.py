"""Draws a model's templates, masks and activations as the paper does, and counts dead templates.

    python -m benchmarks.paper_figures MIXTURE_LIST --model paper --output_dir docs/images

The masks and activations are those of 100 frames from the list's first mixture.
"""

from pathlib import Path

import numpy as np
from PIL import Image

import xdc_tf
from benchmarks.common import parser_for
from xdc_tf import explain
from xdc_tf.evaluation.mixture_lists import read_mixture_list
from xdc_tf.evaluation.mixtures import load_mixture

_FRAMES, _START_SECONDS = 100, 0.3


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--output_dir", type=Path, default=Path())
    arguments = parser.parse_args()
    separator = xdc_tf.load(arguments.model, speaker_model="bundled")
    rate, mixtures = separator.sample_rate, read_mixture_list(arguments.mixtures)

    start = round(_START_SECONDS * rate)
    sources = load_mixture(mixtures[0], rate)[1][:, start:][:, : separator.stft.samples_in(_FRAMES)]
    shown = separator.explain(sources.sum(0), rate, num_speakers=2)
    figures = {
        "templates": explain.templates_figure(shown.templates, shown.stft),
        "masks": explain.masks_figure(shown, sources),
    }
    for row in range(len(shown.names)):
        figures[f"activations_{row + 1}"] = explain.activations_figure(shown, row)
    arguments.output_dir.mkdir(parents=True, exist_ok=True)
    for name, figure in figures.items():
        explain.save_figure(figure, path := arguments.output_dir / f"{name}.png")
        Image.open(path).convert("RGB").quantize().save(path)  # A third of the bytes.

    uses = [
        explain.template_use(
            separator.explain(load_mixture(mixture, rate)[0], rate, num_speakers=2)
        )
        for mixture in mixtures
    ]
    pitched = np.isfinite(explain.template_pitches(shown)).sum()
    dead = explain.dead_templates(np.mean(uses, axis=0))
    print(f"{len(shown.templates)} templates: {pitched} have a pitch, {len(dead)} are dead")


if __name__ == "__main__":
    main()
