import csv
import json

import numpy as np
import pytest

from tests.support import error_line, python, two_voices, write, xdc
from xdc_tf.evaluation import metrics
from xdc_tf.evaluation.mixture_lists import Mixture
from xdc_tf.evaluation.mixtures import load_mixture, place_in_room

RNG = np.random.default_rng(0)


def test_si_sdr_of_a_known_error_ignores_scale_and_order():
    time = np.arange(8000) / 8000
    a, b, error = (np.sin(2 * np.pi * hertz * time) for hertz in (100, 200, 300))
    estimates = np.array([5 * (b + 0.01 * error), -(a + 0.1 * error)])
    np.testing.assert_allclose(
        metrics.best_si_sdr(estimates, np.array([a, b])), [20, 40], atol=1e-3
    )


@pytest.mark.parametrize("count", [2, 3])
def test_bss_eval_equals_mir_eval(count):
    references = np.vstack([two_voices(0.7), RNG.normal(0, 0.05, (1, 5600))])[:count]
    estimates = (np.eye(count)[::-1] + 0.3 * RNG.random((count, count))) @ references
    estimates += 0.5 * np.roll(estimates, 7, 1) + RNG.normal(0, 0.01, estimates.shape)
    expected = metrics.mir_eval_scores(estimates, references)
    np.testing.assert_allclose(metrics.BssEval(references)(estimates), expected, atol=1e-3)


def test_a_silent_estimate_scores_badly_but_finitely():
    references = two_voices(0.5)
    estimates = np.array([references.sum(0), np.zeros(4000)])
    assert metrics.best_si_sdr(estimates, references).min() == -100
    assert np.isfinite(metrics.BssEval(references)(estimates)).all()


def test_mixing_cuts_levels_and_applies_gains(tmp_path):
    first, second = two_voices()
    paths = (
        str(write(tmp_path / "a.wav", first)),
        str(write(tmp_path / "b.wav", second[:5000] / 9)),
    )
    mixed, sources = load_mixture(Mixture("x", paths, (0, -20)), 8000)
    assert mixed.shape == (5000,)
    np.testing.assert_allclose(np.sqrt(np.square(sources).mean(1)), [0.05, 0.005], rtol=1e-4)


def test_early_references_leave_out_the_late_echo():
    response, sources = np.zeros(900), two_voices()
    response[[0, 800]] = 1
    mixed, early = place_in_room(sources, [[response]], 0, 8000, True)
    np.testing.assert_allclose(early, sources, atol=1e-5)
    np.testing.assert_allclose(mixed[800:], sources.sum(0)[800:] + sources.sum(0)[:-800], atol=1e-5)


def test_the_command_scores_the_list_that_data_prep_wrote(records, model_dir, tmp_path, capsys):
    command = ["--mode=evaluate", f"--model={model_dir}", f"--mixtures={records}/valid.csv"]
    assert xdc(*command, f"--output_dir={tmp_path}") == 0
    rows = list(csv.DictReader((tmp_path / "scores.csv").read_text().splitlines()))
    summary = json.loads((tmp_path / "summary.json").read_text())
    overall = summary["overall"]
    assert len(rows) == overall["mixtures"] == summary["groups"]["bdl_clb"]["mixtures"] == 5
    assert np.mean([float(row["sdri"]) for row in rows]) == pytest.approx(
        overall["model"]["sdri"], abs=0.01
    )
    assert overall["mixture"]["si_sdri"] == 0
    assert (
        overall["model"]["si_sdri"]
        < 3
        < min(overall[f"oracle_{m}"]["si_sdri"] for m in ("binary", "wiener"))
    )
    assert xdc(*command, f"--output_dir={tmp_path}") == 1
    assert "--overwrite" in error_line(capsys)


def test_pesq_scores_more_utterances_than_its_library_has_room_for():
    script = """
import numpy as np
from tests.support import voice
from xdc_tf.evaluation.perception import perceptual_measures
speech = np.tile(np.pad(voice(150, 0.4), (0, 3200)), 80)
noisy = speech + np.random.default_rng(0).normal(0, 0.01, len(speech))
print(*(perceptual_measures(8000)["pesq"](speech, own, 8000) for own in (speech, noisy)))
"""
    clean, noisy = map(float, python("-c", script).stdout.split())
    assert 1 < noisy < 4 < clean
