"""The band above 4 kHz, as the bundled network shares it out."""

import dataclasses
import pickle

import numpy as np
import pytest
import soundfile

import xdc_tf
from tests.support import ROOT, error_line, speak_afresh, two_voices, write, xdc
from xdc_tf import explain
from xdc_tf.audio import bands
from xdc_tf.audio.resampling import resample
from xdc_tf.evaluation.mixture_lists import Mixture
from xdc_tf.evaluation.mixtures import load_mixture
from xdc_tf.networks.model_files import BUNDLED, BUNDLED_REFINER, BUNDLED_UPPER_BAND
from xdc_tf.networks.sources import open_folder
from xdc_tf.results import Result
from xdc_tf.separation import Separator
from xdc_tf.stages import upper_band
from xdc_tf.system.errors import InputError

RATE = 16000


@pytest.fixture(scope="module")
def by_rule():
    return xdc_tf.load(upper_band="rule")


@pytest.fixture(scope="module")
def voices():
    """Two synthetic people at once, with many sibilants."""
    said = [
        speak_afresh("She sells sea shells on the shore this season", "en-us+m2", 55),
        speak_afresh("Remember that six sisters chose those sweets", "en-us+f3", 95),
    ]
    sounds = [resample(np.asarray(own, np.float32), rate, RATE) for own, rate in said]
    return np.array([0.05 * own[: min(map(len, sounds))] / own.std() for own in sounds])


def band(signals, low, high=np.inf, rate=RATE):
    spectrum = np.fft.rfft(signals * np.hanning(signals.shape[-1]) ** 0.1)
    hertz = np.fft.rfftfreq(signals.shape[-1], 1 / rate)
    return spectrum[..., (hertz >= low) & (hertz < high)]


def decibels(above, below):
    return 20 * np.log10(np.linalg.norm(above) / np.linalg.norm(below))


def upper_snr(tracks, sources):
    tracks = min(tracks, tracks[::-1], key=lambda order: np.square(order - sources).sum())
    return decibels(band(sources, 4000), band(tracks - sources, 4000))


@pytest.mark.parametrize(
    ("rate", "samples"),
    [(11025, 9000), (16000, 1), (16000, 384), (16000, 385), (44100, 30000), (192000, 99999)],
)
def test_the_tracks_add_up_at_any_rate_and_length(rate, samples, bundled):
    hiss = np.random.default_rng(0).normal(0, 0.01, samples)
    mixture = two_voices(1, rate).sum(0)[:samples] + hiss + 0.02
    tracks = bundled.separate(mixture, rate, background=True)
    np.testing.assert_allclose(tracks.sum(0), mixture, atol=1e-5)


def test_silence_stays_silent(bundled):
    assert not bundled.separate(np.zeros(RATE), RATE).any()


def test_only_the_upper_band_and_only_the_sound_changes(bundled, by_rule, voices):
    recording = voices.sum(0), RATE
    new, old = (own.separate(*recording) for own in (bundled, by_rule))
    assert decibels(band(new - old, 0, 3400), band(old, 0, 3400)) < -50
    assert upper_snr(new, voices) > upper_snr(old, voices) + 1
    result = bundled.identify(recording)
    assert dataclasses.replace(result, upper_band=None) == by_rule.identify(recording) != result


def test_at_the_models_rate_nothing_changes(bundled, by_rule):
    recording = two_voices().sum(0), 8000
    np.testing.assert_array_equal(bundled.separate(*recording), by_rule.separate(*recording))
    assert "upper_band" not in bundled.identify(recording).to_json()


@pytest.mark.parametrize("rate", [44100, 48000])
def test_a_higher_rate_is_shared_out_alike(rate, bundled, voices):
    tracks = resample(bundled.separate(resample(voices.sum(0), RATE, rate), rate).T, rate, RATE).T
    expected = upper_snr(bundled.separate(voices.sum(0), RATE), voices)
    length = min(tracks.shape[1], voices.shape[1])
    assert upper_snr(tracks[:, :length], voices[:, :length]) == pytest.approx(expected, abs=1)


def test_blocks_and_threads_leave_no_trace(bundled, voices, monkeypatch):
    mixture = np.tile(voices.sum(0), 3)
    whole = bundled.separate(mixture, RATE)
    monkeypatch.setattr(upper_band, "_BLOCK_FRAMES", 50)
    np.testing.assert_allclose(xdc_tf.load(threads=3).separate(mixture, RATE), whole, atol=1e-6)


def test_the_network_takes_tracks_in_any_order_and_ignores_silent_ones():
    network, rng = open_folder(BUNDLED_UPPER_BAND).runnable().network, np.random.default_rng(0)
    lower, upper = rng.random((3, 60, bands.LOWER_WIDTH)), rng.random((60, bands.UPPER_WIDTH))

    def shares(tracks):
        return network(bands.network_input(tracks**4, upper**4, np.zeros(len(tracks))))[0]

    np.testing.assert_allclose(shares(lower[::-1])[:, ::-1], shares(lower), atol=1e-4)
    with_silent = shares(np.concatenate([lower, 0 * lower]))
    np.testing.assert_allclose(with_silent[:, :3], shares(lower), atol=1e-4)


def test_it_follows_the_explanation_and_its_edits(bundled, voices):
    for options in ({"background": True}, {"adapt_room": True}, {}):
        tracks = bundled.separate(voices.sum(0), RATE, **options)
        explanation = bundled.explain(voices.sum(0), RATE, **options)
        np.testing.assert_allclose(explanation.render(), tracks, atol=1e-4)
    swapped = pickle.loads(pickle.dumps(explain.apply_edit(explanation, "swap")))
    np.testing.assert_allclose(swapped.render(), tracks[::-1], atol=1e-4)
    muted = explain.apply_edit(explanation, "mute speaker=1")
    assert np.ptp(muted.render()[0]) < 1e-4
    assert np.ptp(explain.apply_edit(muted, "mute speaker=2").render()) < 1e-4


def test_a_result_is_rendered_as_it_was_made_unless_told_otherwise(voices, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("a.wav", voices.sum(0), RATE)

    def separate(folder, *flags):
        assert xdc("separate", "a.wav", "--json", f"--output_dir={folder}", *flags) == 0
        return soundfile.read(f"{folder}/a_s1.wav")[0].tobytes(), Result.load(f"{folder}/a.json")

    new, old = separate("new"), separate("old", "--upper_band=rule")
    assert new[0] != old[0]
    assert separate("1", "--result=new/a.json") == new
    assert separate("2", "--result=old/a.json") == old
    assert separate("3", "--result=new/a.json", "--upper_band=rule") == old
    assert separate("4", "--result=old/a.json", "--upper_band=bundled") == new
    with pytest.raises(InputError, match="another network for the upper band"):
        xdc_tf.load().render("a.wav", dataclasses.replace(new[1], upper_band="0" * 64))


def test_another_separator_takes_it_only_when_asked(voices):
    folder, recording = ROOT / "tests/formats/v1/first_bundled", (voices.sum(0), RATE)
    assert Separator.load(folder).identify(recording).upper_band is None
    assert Separator.load(folder, upper_band="bundled").identify(recording).upper_band
    assert Separator.load(str(BUNDLED)).identify(recording).upper_band


@pytest.mark.parametrize(
    ("flag", "cause"),
    [
        (f"--upper_band={BUNDLED_REFINER}", "a Refiner does not share out the upper band"),
        ("--upper_band=rules", "rules: no such folder"),
        (f"--model={BUNDLED_UPPER_BAND}", "does not separate voices"),
        (f"--voice_model={BUNDLED_UPPER_BAND}", "not a voice model"),
    ],
)
def test_a_wrong_folder_is_refused(flag, cause, tmp_path, capsys):
    path = write(tmp_path / "a.wav", two_voices().sum(0))
    assert xdc("separate", path, flag, f"--output_dir={tmp_path}") == 1
    assert cause in error_line(capsys)


@pytest.fixture(scope="module")
def readers(speech):
    files = [str(min(own.iterdir())) for own in sorted(speech.glob("wideband/librispeech/valid/*"))]
    pairs = zip(files[::2], files[1::2], strict=True)
    return [load_mixture(Mixture("", pair, (0, 0)), RATE)[1] for pair in pairs]


def test_real_consonants_go_to_their_own_people(bundled, by_rule, readers):
    new, old = (
        np.mean([upper_snr(own.separate(pair.sum(0), RATE), pair) for pair in readers])
        for own in (bundled, by_rule)
    )
    assert new > old + 3


def test_one_person_keeps_their_consonants_and_loses_a_hiss(bundled, readers):
    voice, pause = readers[0][0], RATE
    alone = max(bundled.separate(voice, RATE), key=np.linalg.norm)
    assert decibels(band(alone, 4000), band(voice, 4000)) > -1
    hiss = np.random.default_rng(0).normal(0, 0.3 * voice.std(), len(voice) + pause)
    kept = bundled.separate(np.pad(voice, (0, pause)) + hiss, RATE, background=True)[:2].sum(0)
    error = kept[:-pause] - voice
    assert decibels(band(error, 4000), band(hiss[:-pause], 4000)) < -6
