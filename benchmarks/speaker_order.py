"""Tells apart two ways in which a two-output model fails: voices left mixed, and voices swapped.

    python -m benchmarks.speaker_order MIXTURE_LIST --model paper_4spk

It scores the masks on the spectrogram, as training's validation does: as they are, and again with
the outputs put in the right order every half second, which only the references make possible.
"""

import numpy as np
import tensorflow as tf

import xdc_tf
from benchmarks.common import parser_for
from xdc_tf import losses
from xdc_tf.data.mixing import make_example
from xdc_tf.evaluation.mixture_lists import read_mixture_list
from xdc_tf.evaluation.mixtures import load_mixture
from xdc_tf.ops.stft import stft
from xdc_tf.ops.tensors import summing_to_one

_STRETCH_SECONDS = 0.5


def measure(separator: xdc_tf.Separator, sources: np.ndarray) -> dict[str, float]:
    model, settings = separator.model, separator.stft
    one = make_example(stft(tf.constant(sources), settings), tf.range(len(sources)))
    example = {name: value[None] for name, value in one.items()}
    masks = summing_to_one(model.masks_from(model.analyse(example["magnitude"])), 2)
    untouched = float(losses.snr_loss(example, tf.ones_like(masks))[0])

    def gain(error: float) -> float:
        return untouched - float(losses.error_decibels(example, tf.constant([error]))[0])

    # One column for each pairing of sources and outputs; the first keeps their order.
    errors = losses.frame_errors(example, masks)[0].numpy()
    starts = np.arange(0, len(errors), round(_STRETCH_SECONDS * settings.frame_rate))
    stretches, pairing = np.add.reduceat(errors, starts), errors.sum(0).argmin()
    return {
        "SNRi in dB": gain(errors.sum(0)[pairing]),
        "SNRi in dB, with each half second in the right order": gain(stretches.min(1).sum()),
        "Half seconds that are swapped, %": 100 * np.mean(stretches.argmin(1) != pairing),
        "Mixtures whose first source is in the first output, %": 100 * (pairing == 0),
    }


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    separator = xdc_tf.load(arguments.model, speaker_model="bundled")
    rows = [
        measure(separator, load_mixture(mixture, separator.sample_rate)[1])
        for mixture in read_mixture_list(arguments.mixtures)
    ]
    for name in rows[0]:
        print(f"{name}: {np.mean([row[name] for row in rows]):.1f}")


if __name__ == "__main__":
    main()
