"""Finds, in each mixture, the one span whose swap mends the most; for the example in the docs."""

import numpy as np

import xdc_tf
from benchmarks.common import improvement, parser_for
from xdc_tf import explain
from xdc_tf.evaluation.mixture_lists import read_mixture_list
from xdc_tf.evaluation.mixtures import load_mixture
from xdc_tf.system.pairing import best_order

RATE, STEP = 8000, 800


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    separator, found = xdc_tf.load(arguments.model), []
    for mixture in read_mixture_list(arguments.mixtures):
        mixed, sources = load_mixture(mixture, RATE)
        e = separator.explain(mixed, RATE, num_speakers=2)
        tracks = e.render()
        ordered = tracks[best_order(sources @ tracks.T)]
        gain = np.cumsum(((ordered[::-1] - ordered) * sources).sum(0))[::STEP]
        start, end = np.unravel_index(np.triu(gain - gain[:, None]).argmax(), (len(gain),) * 2)
        edit = f"swap time={start * STEP / RATE:g}-{end * STEP / RATE:g}"
        before, after = (
            improvement(x, sources) for x in (tracks, explain.apply_edit(e, edit).render())
        )
        names = " + ".join(path.rpartition("/")[2] for path in mixture.sources)
        found.append(
            (after - before, f"{mixture.id} ({names}): {edit!r}, {before:.1f} to {after:.1f} dB")
        )
    for _, line in sorted(found, reverse=True)[:5]:
        print(line)


if __name__ == "__main__":
    main()
