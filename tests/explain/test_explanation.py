import numpy as np
import pytest

from tests.support import ROOT, speak, tiny_model, two_voices, voice
from xdc_tf import InputError, explain, load
from xdc_tf.evaluation.metrics import si_sdr
from xdc_tf.separation import Separator

SOURCES = two_voices(3, 16000)


@pytest.fixture(scope="module")
def learned(separator):
    return separator.explain(SOURCES.sum(0), 16000)


@pytest.fixture(scope="module")
def harmonic(bundled):
    return bundled.explain(SOURCES.sum(0), 16000)


@pytest.mark.parametrize("name", ["xdc", "harmonic_xdc", "nmfd"])
def test_the_explanation_is_the_computation_across_chunks(name):
    separator = Separator(tiny_model(name), chunk_seconds=1)
    e = separator.explain(SOURCES.sum(0), 16000)
    w, h = e.templates, e.activations
    assert min(w.min(), h.min()) >= 0
    spectrograms = sum(
        np.einsum("jf,ijn->ifn", w[:, :, m], np.pad(h, [(0, 0), (0, 0), (m, 0)])[..., : h.shape[2]])
        for m in range(w.shape[2])
    )
    roots = spectrograms / (np.sqrt(np.square(spectrograms).sum(0)) + 1e-5)
    np.testing.assert_allclose(e.masks, np.square(roots), atol=1e-5)
    np.testing.assert_allclose(e.render(), separator.separate(SOURCES.sum(0), 16000), atol=1e-5)


def test_render_equals_separate_in_a_fitted_room(separator):
    own = Separator(separator.model, chunk_seconds=1)
    rendered = own.explain(SOURCES.sum(0), 16000, adapt_room=True).render()
    np.testing.assert_allclose(
        rendered, own.separate(SOURCES.sum(0), 16000, adapt_room=True), atol=1e-5
    )


def test_a_bins_shares_are_each_templates_part_of_each_mask(learned):
    e, f, n = learned, 9, 40
    added = np.einsum("jm,ijm->ij", e.templates[:, f], e.activations[:, :, n : n - 3 : -1])
    expected = (
        added / added.sum(1, keepdims=True) * (e.masks[:, f, n] / e.masks[:, f, n].sum())[:, None]
    )
    np.testing.assert_allclose(
        explain.attribute(e, e.times[n], e.frequencies[f]), expected, rtol=1e-4
    )
    assert explain.attribute(e, (0, 1), (100, 900)).sum() == pytest.approx(1)
    with pytest.raises(InputError, match="time"):
        explain.attribute(e, 99)


def test_pitch_and_talk_are_read_from_the_activations():
    turns = two_voices(4) * np.stack([np.arange(32000) < 20000, np.arange(32000) > 12000])
    # Tones have a known pitch, but today's bundled model takes them for music.
    e = load(ROOT / "tests/formats/v1/first_bundled").explain(turns.sum(0), 8000)
    pitches = np.nanmedian(explain.pitch_tracks(e), axis=1)
    np.testing.assert_allclose(sorted(pitches), [110, 230], rtol=0.07)
    low = explain.talking(e)[pitches.argmin()]
    np.testing.assert_allclose(explain.spans(e, low), [(0, 2.5)], atol=0.2)
    assert explain.uncertainty(e)[:, e.times < 1].mean() < 0.1
    e.activations[1] = e.activations[0]
    assert explain.uncertainty(e)[:, e.times < 1].mean() > 0.8


def test_the_bundled_model_says_when_the_lower_and_the_higher_voice_talk(bundled):
    man = speak("en-us+m3", 30, "The early train leaves the harbour at seven and never waits")
    woman = speak("en-us+f3", 60, "Please remember to water my lemon tree while I am away")
    e = bundled.explain(np.pad(man[:20000], (0, 12000)) + np.pad(woman[:20000], (12000, 0)), 8000)
    lower, higher = explain.talking(e)[np.nanmedian(explain.pitch_tracks(e), axis=1).argsort()]
    assert np.mean(lower == (e.times < 2.5)) > 0.9
    assert np.mean(higher == (e.times > 1.5)) > 0.9


def test_a_learned_template_gets_the_pitch_and_band_that_it_shows(learned):
    e = learned.copy()
    e.templates[0] = np.cos(np.pi * e.frequencies / 200)[:, None] ** 8
    e.templates[1] = ((e.frequencies > 2000) & (e.frequencies < 3000))[:, None]
    np.testing.assert_allclose(explain.template_pitches(e)[:3], [200, np.nan, np.nan], rtol=0.02)
    np.testing.assert_allclose(explain.template_bands(e)[1], [2050, 2950], atol=35)
    e.activations[:, 4] = 0
    assert 4 in explain.dead_templates(explain.template_use(e))


def test_muting_the_top_templates_matters_most(harmonic):
    top, others = explain.deletion_test(harmonic, speaker=0, count=10)
    assert top > 5 * others


def test_edits(harmonic):
    tracks, mixture = harmonic.render(), SOURCES.sum(0)
    swapped = explain.apply_edit(harmonic, "swap time=11-12", start=10).render()
    np.testing.assert_allclose(swapped[:, 18000:30000], tracks[::-1, 18000:30000], atol=1e-4)
    np.testing.assert_allclose(swapped[:, :14000], tracks[:, :14000], atol=1e-4)
    for edited in (explain.mute(harmonic, speaker=0), explain.apply_edit(harmonic, "move to=2")):
        assert np.abs(edited.render()[0]).max() < 1e-3
        assert si_sdr(edited.render()[1], mixture) > 30
    assert np.abs(explain.mute(harmonic).render()).max() < 0.01
    scaled = explain.apply_edit(harmonic, "scale by=3 speaker=2 pitch=200-260 band=0-1000")
    changed = (scaled.activations != harmonic.activations).any(2)
    assert not changed[0].any()
    assert (
        200
        <= harmonic.template_pitches[changed[1]].min()
        < harmonic.template_pitches[changed[1]].max()
        <= 260
    )
    np.testing.assert_array_equal(harmonic.render(), tracks)


@pytest.mark.parametrize(
    "edit",
    [
        "",
        "boost",
        "scale",
        "scale by=-1",
        "mute speaker=0",
        "mute speaker=3",
        "mute templates=6",
        "swap time=2",
        "swap time=8-9",
        "mute colour=red",
        "move to=x",
    ],
)
def test_a_bad_edit_is_quoted(learned, edit):
    with pytest.raises(InputError, match=f"--edit '{edit}'"):
        explain.apply_edit(learned, edit)


def test_what_cannot_be_explained_says_why(learned):
    e = learned.copy()
    e.activations[0, 0, 0] = -1
    with pytest.raises(InputError, match="non-negative"):
        e.render()
    with pytest.raises(InputError, match="no templates"):
        Separator(tiny_model("danet")).explain(voice(100), 8000)


def test_the_papers_figures_show_the_arrays(learned):
    titles = [axes.get_title() for axes in explain.masks_figure(learned, SOURCES).axes]
    assert titles[:3] == ["Input X", "Labels Y, speaker 1", "Labels Y, speaker 2"]
    shown = explain.templates_figure(learned.templates).axes[2].images[0].get_array()
    np.testing.assert_allclose(shown, learned.templates[2] ** 0.2)
    assert (
        explain.activations_figure(learned, 1).axes[0].images[0].get_array().shape
        == learned.activations[1].shape
    )
