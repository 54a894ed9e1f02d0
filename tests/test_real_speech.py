"""The bundled weights on real voices that they never trained on."""

import re

import numpy as np
import pytest

from benchmarks.common import improvement, speakers_by_sex
from benchmarks.live import streamed
from tests.long_conversation import conversation, reordered_by_window
from tests.support import ROOT
from xdc_tf import explain
from xdc_tf.audio.reading import read_audio
from xdc_tf.evaluation.conversations import (
    evaluate_conversations,
    misplaced_in,
    summarise_conversations,
)
from xdc_tf.evaluation.labelled import find_conversations
from xdc_tf.evaluation.mixture_lists import read_mixture_list
from xdc_tf.evaluation.mixtures import load_mixture
from xdc_tf.networks import shipped
from xdc_tf.networks.model_files import BUNDLED


@pytest.fixture(scope="module")
def mixtures(speech):
    return [
        (m.group, *load_mixture(m, 8000)) for m in read_mixture_list(speech / "valid_unknown.csv")
    ]


def test_the_weights_are_small():
    """Those that serve by default. The wheel's own test bounds all of them together."""
    used = (path for path in BUNDLED.rglob("*") if path.parent.name not in shipped.SEPARATORS)
    assert sum(path.stat().st_size for path in used) < 20e6


@pytest.mark.slow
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


@pytest.mark.slow
def test_women_and_men_keep_their_tracks_for_five_minutes(bundled, speech):
    women, men = speakers_by_sex(speech / "valid_unknown.csv").values()
    scores, rng = [], np.random.default_rng(0)
    for pair in list(zip(women.values(), men.values(), strict=False))[:2]:
        sources = conversation(list(pair), rng)
        tracks = bundled.separate(sources.sum(0), 8000)
        scores.append(
            [improvement(x, sources) for x in (tracks, reordered_by_window(tracks, sources))]
        )
    own, best = np.mean(scores, axis=0)
    assert own > max(8, best - 1)


@pytest.fixture(scope="module")
def calls(speech):
    return [c for c in find_conversations(speech / "conversations") if c.group == "call"]


@pytest.mark.slow
def test_the_real_calls_score_as_the_manual_says(bundled, calls):
    page = (ROOT / "docs/speaker_models.md").read_text()
    (row,) = re.findall(r"^\| 8 calls .*\n\| \| bundled \|(.*)\|", page, re.M)
    error, _, _, confused, counted = map(float, row.split("|"))
    scores = summarise_conversations(evaluate_conversations(bundled, calls))["overall"]
    assert scores["misplaced"] < 1.2
    assert scores["worst_misplaced"] < 5.1
    assert scores["pooled"]["diarization_error"] < error + 1
    assert scores["pooled"]["confused"] < confused + 1
    assert scores["count_right"] * len(calls) / 100 >= counted - 1


@pytest.mark.slow
def test_a_real_call_live(bundled, calls):
    tracks = streamed(bundled, read_audio(calls[2].path)[0][: 40 * 8000])
    assert misplaced_in([tracks], 8000, calls[2].turns) < 0.06


def test_a_sample_names_its_speaker_and_nobody_else(bundled, speech):
    women, men = (
        list(own.values()) for own in speakers_by_sex(speech / "valid_unknown.csv").values()
    )
    voices = {
        name: bundled.voice(*read_audio(own[0]))
        for name, own in (("Ana", women[0]), ("Bea", women[1]), ("Carl", men[1]))
    }
    speakers = [men[0], women[1], women[0]]
    turns = [read_audio(own[number])[0] for number in (1, 2, 3) for own in speakers]
    result = bundled.identify((np.concatenate(turns), 8000), voices=voices)
    assert result.names == ["s1", "Bea", "Ana"]


@pytest.mark.slow
def test_real_music_and_noise_are_hardly_anybodys_turn(bundled, speech):
    for kind in ("music", "noise"):
        sounds = [
            read_audio(p, 8000)[0][: 30 * 8000]
            for p in (speech / "background/valid" / kind).iterdir()
        ]
        turns = [turn for sound in sounds for turn in bundled.turns(sound, 8000, "auto")]
        assert sum(turn.end - turn.start for turn in turns) < 0.03 * sum(map(len, sounds)) / 8000


@pytest.mark.slow
def test_two_very_alike_voices_get_a_track_each_if_the_count_is_given(bundled, speech):
    women, _ = speakers_by_sex(speech / "valid_unknown.csv").values()
    sources = conversation([women["367"], women["533"]], np.random.default_rng(1))
    assert improvement(bundled.separate(sources.sum(0), 8000, num_speakers=2), sources) > 12


def test_refining_gains_on_real_voices_and_the_tracks_still_add_up(bundled, mixtures):
    gains = []
    for _, mixed, sources in mixtures[::9]:
        plain, refined = (bundled.separate(mixed, 8000, refine=own) for own in (False, True))
        np.testing.assert_allclose(refined.sum(0), mixed, atol=1e-5)
        gains.append(improvement(refined, sources) - improvement(plain, sources))
    assert np.mean(gains) > 0.3
