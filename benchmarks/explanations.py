"""Whether explanations are true: pitch against Praat, the deletion test, and W H against X.

Needs `pip install praat-parselmouth`.
"""

import numpy as np
import parselmouth

import xdc_tf
from benchmarks.common import parser_for
from xdc_tf import explain
from xdc_tf.evaluation.mixture_lists import read_mixture_list
from xdc_tf.evaluation.mixtures import load_mixture
from xdc_tf.system.pairing import best_order

MUTED = 20


def praat_pitch(source: np.ndarray, rate: int, times: np.ndarray) -> np.ndarray:
    pitch = parselmouth.Sound(source, rate).to_pitch(pitch_floor=60, pitch_ceiling=500)
    return np.array([pitch.get_value_at_time(time) for time in times])


def report_pitch(title: str, pairs: list[np.ndarray]) -> None:
    ours, praat = np.concatenate(pairs, axis=1)
    both = np.isfinite(ours) & np.isfinite(praat)
    error = np.abs(ours[both] / praat[both] - 1)
    print(
        f"pitch {title}: voicing agrees in {np.mean(np.isfinite(ours) == np.isfinite(praat)):.1%} "
        "of frames; "
        f"{both.sum() / np.isfinite(praat).sum():.1%} of Praat's voiced frames have a pitch, "
        f"{np.mean(error < 0.05):.1%} of them within 5%; median error {np.median(error):.1%}"
    )


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    separator = xdc_tf.load(arguments.model)
    rate = separator.sample_rate
    mixed_pitch, alone_pitch, deletions, fits = [], [], [], []
    for mixture in read_mixture_list(arguments.mixtures):
        mixed, sources = load_mixture(mixture, rate)
        e = separator.explain(mixed, rate, num_speakers=len(sources))
        order = best_order(sources @ e.render().T)
        true = [praat_pitch(source, rate, e.times) for source in sources]
        mixed_pitch += [
            np.array(pair) for pair in zip(explain.pitch_tracks(e)[order], true, strict=True)
        ]
        alone = separator.explain(sources[0], rate, num_speakers=1)
        alone_pitch.append(np.array([explain.pitch_tracks(alone)[0], true[0]]))
        deletions.append(explain.deletion_test(e, order[0], MUTED))
        fits.append(np.corrcoef(e.spectrograms.sum(0).ravel(), e.spectrogram.ravel())[0, 1])
    report_pitch("of one voice alone", alone_pitch)
    report_pitch("of each voice in a mixture", mixed_pitch)
    top, others = np.array(deletions).T
    print(
        f"muting the top {MUTED} templates changes {np.median(top):.1%} of a track's energy "
        "(median), "
        f"{MUTED} other active ones {np.median(others):.2%}; more in {np.mean(top > others):.0%} "
        "of mixtures"
    )
    print(f"the speakers' summed W H correlates with X at {np.mean(fits):.3f}")


if __name__ == "__main__":
    main()
