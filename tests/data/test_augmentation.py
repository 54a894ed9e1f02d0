import dataclasses

import numpy as np
import pytest
import scipy.signal
import tensorflow as tf

from xdc_tf.audio.settings import StftSettings
from xdc_tf.data import Augmentation, augmentation, voice_changes
from xdc_tf.data.draws import Draws

NOTHING = Augmentation(1, 1, **{f.name: 0 for f in dataclasses.fields(Augmentation)[2:]})
TIME = np.arange(voice_changes.samples_needed(8000)) / 8000
TONES = np.sin(2 * np.pi * np.array([[500], [1000]]) * TIME)
HERTZ = np.linspace(0, 4000, StftSettings().bins)


def augmented(voices=TONES, speed=1.0, seed=0, **changes):
    settings = dataclasses.replace(NOTHING, **changes)
    arguments = (tf.constant(voices, "float32"), tf.fill([2], speed), None, 8000, StftSettings())
    return np.abs(augmentation.augment(*arguments, settings, Draws([seed, 0])))[:, 2:-2]


def levels(spectra):
    return 10 * np.log10(np.square(spectra).sum(2) + 1e-12)


def vowels(*formants):
    pulses = np.arange(len(TIME)) % 64 == 0
    return np.array(
        [scipy.signal.lfilter(*scipy.signal.iirpeak(f, 2, 8000), pulses) for f in formants]
    )


def centres(spectra):
    return spectra**4 @ HERTZ / np.sum(spectra**4, -1)


@pytest.mark.slow
def test_each_augmentation_does_what_it_says():
    plain = augmented()
    assert np.ptp(levels(plain)) < 0.1
    assert (augmented(speed=1.25)[0].argmax(1) == round(625 / 8000 * 254)).all()
    assert not augmented(alone_share=1)[1].any()
    assert (np.ptp(levels(augmented(turns_share=1)), axis=1) > 60).all()
    assert (np.ptp(levels(augmented(pause_share=1, seed=1)), axis=1) > 20).all()
    assert np.median(augmented(noise_share=1)) > 10 * np.median(plain)
    assert np.ptp(levels(augmented(room_share=1))) > 1
    gaps = [np.ptp(levels(augmented(seed=seed, level_db=10))) for seed in range(20)]
    assert 5 < max(gaps) < 10.1


def test_a_lively_voice_moves_its_pitch_far_more_than_its_formant():
    pitch, formant = (
        np.log(centres(augmented(voices, lively_share=1))).std(1)
        for voices in (TONES, vowels(1200, 1600))
    )
    assert (pitch > 0.03).all()
    assert (formant < 0.4 * pitch).all()


def test_moved_formants_undo_part_of_the_speed():
    moved = [
        centres(augmented(vowels(1200, 1200), 1.3, seed, formant_share=1)).mean(1)
        for seed in range(6)
    ]
    assert np.min(moved) < 1.1 * 1200 < 1.2 * 1200 < np.max(moved)


def test_one_microphone_brings_the_spectra_together():
    def gap(**changes):
        return np.ptp(centres(augmented(vowels(900, 1500), **changes)).mean(1))

    assert gap(same_microphone_share=1) < 0.5 * gap()


def test_the_compressor_evens_out_syllables():
    syllables = TONES * (1.2 + np.sin(2 * np.pi * 2 * TIME))
    plain, even = (levels(augmented(syllables, compressed_share=share)) for share in (0, 1))
    assert (np.ptp(even, axis=1) < np.ptp(plain, axis=1) - 2).all()


@pytest.mark.parametrize(
    "change", ["equaliser_db", "formant_share", "same_microphone_share", "compressed_share"]
)
def test_a_change_of_timbre_keeps_the_level(change):
    voices = vowels(900, 1500) * (1.2 + np.sin(2 * np.pi * 2 * TIME))
    plain, changed = augmented(voices), augmented(voices, **{change: 1})
    assert np.abs(changed - plain).max() > 0.02 * plain.max()
    np.testing.assert_allclose(np.sum(changed**2, (1, 2)), np.sum(plain**2, (1, 2)), rtol=0.05)
