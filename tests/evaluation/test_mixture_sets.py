import csv
import json

import numpy as np
import pystoi
import pytest
import scipy.signal

from tests.support import two_voices, voice, write, xdc
from xdc_tf import InputError
from xdc_tf.evaluation import published_lists
from xdc_tf.evaluation.evaluate import EvaluationSettings, staging
from xdc_tf.evaluation.mixture_lists import Mixture, read_mixture_list
from xdc_tf.evaluation.mixture_sets import find_mixtures
from xdc_tf.evaluation.mixtures import load_mixture


def write_split(folder, mixtures, names):
    for seed, name in enumerate(names):
        sources = two_voices(1.5, seed=seed)
        for part, samples in zip(
            ("s1", "s2", *mixtures), [*sources, *[sources.sum(0)] * 2], strict=False
        ):
            write(folder / part / f"{name}.wav", samples, subtype="FLOAT")


@pytest.mark.parametrize(
    ("mixtures", "splits"), [(["mix_clean", "mix_both"], ["dev", "test"]), (["mix"], ["cv", "tt"])]
)
def test_librimix_and_wsj0_folders_as_they_are_distributed(mixtures, splits, tmp_path):
    version = tmp_path / "wav8k/min"
    write_split(version / splits[0], mixtures, ["x"])
    write_split(version / splits[1], mixtures, ["a", "b"])
    for folder in (tmp_path, version, version / splits[1]):
        found = find_mixtures(folder)
        assert [m.mixed for m in found] == [
            str(version / splits[1] / mixtures[0] / f"{n}.wav") for n in "ab"
        ]
    assert mixtures[-1] in find_mixtures(version / splits[1] / mixtures[-1])[0].mixed
    write_split(tmp_path / "wav8k/max" / splits[1], mixtures, ["a"])
    with pytest.raises(InputError, match=r"several versions.*--mixtures"):
        find_mixtures(tmp_path)
    (version / splits[1] / "s2/b.wav").unlink()
    with pytest.raises(InputError, match=r"b\.wav: this source"):
        find_mixtures(version)


def test_librimix_metadata_with_a_librispeech_folder(tmp_path):
    first, second = voice(110, 1.0), voice(230, 1.5)
    write(tmp_path / "LibriSpeech/test-clean/1/2/1-2-3.flac", first)
    write(tmp_path / "LibriSpeech/test-clean/4/5/4-5-6.flac", second)
    (path := tmp_path / "libri2mix_test-clean.csv").write_text(
        "mixture_ID,source_1_path,source_1_gain,source_2_path,source_2_gain,noise_path,noise_gain\n"
        "m,test-clean/1/2/1-2-3.flac,0.5,test-clean/4/5/4-5-6.flac,2.0,tt/n.wav,3\n"
    )
    for folder in ("", "LibriSpeech", "LibriSpeech/test-clean"):
        (mixture,) = find_mixtures(path, [tmp_path / folder])
        np.testing.assert_allclose(
            load_mixture(mixture, 8000)[0], 0.5 * first + 2 * second[:8000], atol=1e-4
        )
    with pytest.raises(InputError, match="give its folder"):
        find_mixtures(path)


def test_a_published_list_finds_its_utterances_in_a_public_layout(tmp_path, monkeypatch):
    monkeypatch.setattr(published_lists, "_FOLDER", tmp_path)
    (tmp_path / "own.csv").write_text(
        "group,utterance_1,gain_1_db,seconds_1,utterance_2,gain_2_db,seconds_2\n"
        "FM,common_voice_cy_1,0,1.00,clb/a1,0,1.00\n"
    )
    first, second = two_voices()
    write(tmp_path / "cv/clips/common_voice_cy_1.wav", np.pad(first, 4000))
    write(tmp_path / "arctic/bdl/wav/a1.wav", first)
    with pytest.raises(InputError, match="needs the utterance clb/a1"):
        find_mixtures("own", [tmp_path])
    write(tmp_path / "arctic/clb/wav/a1.wav", second)
    _, sources = load_mixture(find_mixtures("own", [tmp_path])[0], 8000)
    assert np.diag(np.corrcoef(sources, [first, second]), 2).min() > 0.999


@pytest.mark.parametrize("name", ["valid_unknown", "valid_languages", "test_bdl_clb"])
def test_the_published_lists_are_those_behind_the_card(name, speech):
    pairs = zip(
        find_mixtures(name, [speech]), read_mixture_list(speech / f"{name}.csv"), strict=True
    )
    assert all(
        (a.sources, a.gains_db, a.group) == (b.sources, b.gains_db, b.group) for a, b in pairs
    )


def test_a_background_has_its_level_and_the_telephone_its_band(tmp_path):
    sources = [str(write(tmp_path / f"{n}.wav", own)) for n, own in enumerate(two_voices(2))]
    write(tmp_path / "noise/short.wav", np.random.default_rng(0).normal(0, 0.1, 9000))
    mixture = Mixture("m", tuple(sources), (0, 0))
    mixed, clean = staging(EvaluationSettings(backgrounds_dir=tmp_path / "noise"), 8000)(0, mixture)
    assert 20 * np.log10((mixed - clean.sum(0)).std() / clean[0].std()) == pytest.approx(
        -5, abs=0.05
    )
    narrow, references = staging(EvaluationSettings(telephone=True), 8000)(0, mixture)
    np.testing.assert_allclose(narrow, references.sum(0), atol=1e-6)
    (hertz, before), (_, after) = (scipy.signal.welch(x, 8000) for x in (clean.sum(0), narrow))
    gains = np.interp([110, 1000, 3800], hertz, 10 * np.log10(after / before))
    assert max(gains[0], gains[2]) < -30 < -0.2 < gains[1]


def test_the_command_gives_stoi_and_pesq_for_the_right_pairing(bundled, sentences, tmp_path):
    pesq = pytest.importorskip("pesq")
    sources = np.array([own[0][:16000] for own in sentences[:2]])
    for name, samples in zip(("s1", "s2", "mix"), [*sources, sources.sum(0)], strict=True):
        for order, swapped in (("a", name), ("b", {"s1": "s2", "s2": "s1"}.get(name, name))):
            write(tmp_path / "tt" / swapped / f"{order}.wav", samples, subtype="FLOAT")
    assert xdc("evaluate", f"--mixtures={tmp_path}/tt", f"--output_dir={tmp_path}/o") == 0
    first, second = csv.DictReader((tmp_path / "o/scores.csv").read_text().splitlines())
    plain = np.mean([pystoi.stoi(own, sources.sum(0), 8000) for own in sources])
    rated = np.mean([pesq.pesq(8000, own, sources.sum(0), "nb") for own in sources])
    assert float(first["mixture_stoi"]) == pytest.approx(plain, abs=1e-3)
    assert float(first["mixture_pesq"]) == pytest.approx(rated, abs=1e-2)
    assert float(first["stoi"]) == float(second["stoi"]) > plain
    assert json.loads((tmp_path / "o/summary.json").read_text())["overall"]["model"]["pesq"] > rated
