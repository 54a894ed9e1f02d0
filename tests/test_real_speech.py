"""The bundled weights on real voices that they never trained on."""

import re

import numpy as np
import pytest

from benchmarks.common import improvement, speakers_by_sex
from benchmarks.conversations import conversation, reordered_by_window
from xdc_tf import explain
from xdc_tf.evaluation.mixture_lists import read_mixture_list
from xdc_tf.evaluation.mixtures import load_mixture
from xdc_tf.models.folder import BUNDLED


@pytest.fixture(scope="module")
def mixtures(speech):
    return [
        (m.group, *load_mixture(m, 8000)) for m in read_mixture_list(speech / "valid_unknown.csv")
    ]


def test_the_weights_are_small():
    assert sum(path.stat().st_size for path in BUNDLED.iterdir()) < 10e6


def test_scores_are_those_of_the_model_card(bundled, mixtures):
    (row,) = re.findall(r"^\| Validation list.*", (BUNDLED / "README.md").read_text(), re.MULTILINE)
    card = dict(zip(["FM", "FF", "MM"], map(float, row.split("|")[3:6]), strict=True))
    for group, stated in card.items():
        scores = [improvement(bundled.separate(x, 8000), s) for g, x, s in mixtures if g == group]
        assert np.mean(scores) > stated - 0.3


def test_one_speaker_stays_in_one_track(bundled, mixtures):
    energies = [np.square(bundled.separate(s[0], 8000)).sum(1) for _, _, s in mixtures[::5]]
    assert np.quantile([10 * np.log10(e.max() / e.min()) for e in energies], 0.2) > 20


def test_the_templates_add_up_to_the_mixture(bundled, mixtures):
    for _, mixed, _ in mixtures[::15]:
        e = bundled.explain(mixed, 8000)
        assert np.corrcoef(e.spectrograms.sum(0).ravel(), e.spectrogram.ravel())[0, 1] > 0.85
        top, others = explain.deletion_test(e, 0, 20)
        assert top > 3 * others


def test_women_and_men_keep_their_tracks_for_five_minutes(bundled, speech):
    women, men = speakers_by_sex(speech / "valid_unknown.csv").values()
    scores, rng = [], np.random.default_rng(0)
    for pair in zip(women.values(), men.values(), strict=False):
        sources = conversation(list(pair), rng)
        tracks = bundled.separate(sources.sum(0), 8000)
        scores.append(
            [improvement(x, sources) for x in (tracks, reordered_by_window(tracks, sources))]
        )
    own, best = np.mean(scores, axis=0)
    assert own > max(8, best - 1)
