from types import SimpleNamespace

import numpy as np
import pytest
import tensorflow as tf

from tests.support import TINY, tiny_model, two_voices, voice, write
from xdc_tf import InputError
from xdc_tf.audio.blocks import Tape
from xdc_tf.audio.settings import StftSettings
from xdc_tf.evaluation.metrics import best_si_sdr, si_sdr
from xdc_tf.models import SeparationModel
from xdc_tf.separation import Options, Separator
from xdc_tf.stages import analysis
from xdc_tf.stages.chunks import chunk_spans
from xdc_tf.stages.deciding import decide
from xdc_tf.stages.decoder import wiener_masks
from xdc_tf.stages.rendering import render
from xdc_tf.stages.spare_outputs import outputs_in_use

RATES = [8000, 11025, 16000, 22050, 44100, 48000, 96000, 192000]


class BandSplitter(SeparationModel):
    """Gives each band of 1 kHz to an output, in an order that changes with what it is shown."""

    def build_layers(self, bins):
        pass

    def analyse(self, magnitude):
        band = np.minimum(np.arange(self.bins) // 32, self.max_speakers - 1)
        masks = tf.one_hot(band, self.max_speakers, axis=0) * tf.ones_like(magnitude)[:, :, None]
        return tf.roll(masks, tf.cast(tf.reduce_sum(magnitude) * 1e3, tf.int32), 2)


def tone(hertz, seconds, rate=8000):
    return np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate).astype(np.float32)


def assert_adds_up(tracks, mono):
    assert tracks.dtype == np.float32
    assert tracks.shape[1:] == mono.shape
    np.testing.assert_allclose(tracks.sum(0), mono, atol=1e-5 * np.abs(mono).max(), rtol=0)


@pytest.mark.parametrize("chunk_seconds", [0.3, 1.1, 12])
def test_length_level_and_sum_at_any_rate_and_length(separator, chunk_seconds, monkeypatch):
    monkeypatch.setattr(analysis, "_LONGEST_WITH_CODES_SECONDS", 1)
    own, rng = Separator(separator.model, chunk_seconds=chunk_seconds), np.random.default_rng(7)
    for rate in RATES:
        for samples in (rng.integers(1, 300), rng.integers(300, 3 * rate)):
            mono = (rng.normal(size=samples) * 10 ** rng.uniform(-4, 2)).astype(np.float32)
            tracks = own.separate(mono, rate)
            assert_adds_up(tracks, mono)
            assert np.linalg.norm(tracks, axis=1).max() < 1.2 * np.linalg.norm(mono)


@pytest.mark.parametrize("name", TINY)
def test_odd_input_with_every_model(name):
    own, speech = Separator(tiny_model(name), chunk_seconds=0.8), two_voices(1.5).sum(0)
    tracks = own.separate(speech, 8000)
    # Powers of two scale exactly, so even a model whose k-means is chaotic must give the same.
    for gain in (2.0**-100, 2.0**100):
        np.testing.assert_allclose(own.separate(speech * gain, 8000) / gain, tracks, atol=1e-5)
    assert np.abs(tracks - speech / 2).max() > 1e-6
    assert np.abs(own.separate(speech[:5], 8000)).max() < 2 * np.abs(speech[:5]).max()
    assert not own.separate(speech * 0, 8000).any()


def test_level_and_offset_do_not_change_the_separation(bundled):
    speech = two_voices(2).sum(0)
    tracks = bundled.separate(speech, 8000)
    np.testing.assert_allclose(bundled.separate(speech * 3e-9, 8000) / 3e-9, tracks, atol=1e-3)
    np.testing.assert_allclose(bundled.separate(speech + 4, 8000) - 2, tracks, atol=1e-3)


@pytest.mark.parametrize("rate", [8000, 44100])
def test_speakers_keep_their_tracks_across_pauses_and_joins_leave_no_mark(rate):
    low, high = tone(440, 30, rate), tone(2000, 30, rate)
    seconds = np.arange(30 * rate) / rate
    low *= np.clip(np.maximum(6 - seconds, seconds - 21), 0, 1)
    high *= np.clip(np.minimum(seconds - 11, 27 - seconds), 0, 1)
    tracks = Separator(BandSplitter(2), chunk_seconds=2).separate(low + high, rate)
    first = tracks[np.argmax(tracks @ low)]
    assert np.abs(first - low)[rate // 10 : -rate // 10].max() < 0.01


def test_the_band_above_the_models_follows_whoever_has_its_top():
    seconds = np.arange(4 * 32000) / 32000
    hiss = (tone(3300, 4, 32000) + tone(9000, 4, 32000)) * np.clip(2 - seconds, 0, 1)
    tracks = Separator(BandSplitter(2)).separate(hiss + tone(300, 4, 32000), 32000)
    assert si_sdr(tracks, hiss).max() > 25


def test_a_bang_leaves_the_rest_alone(bundled):
    sources = two_voices(8)
    banged = sources.sum(0)
    banged[32000:32800] += np.random.default_rng(0).normal(0, 100, 800)
    rest = np.r_[0:28000, 37000:64000]
    calm = bundled.separate(sources.sum(0), 8000)[:, rest]
    assert best_si_sdr(bundled.separate(banged, 8000)[:, rest], calm).min() > 20


def test_spare_outputs_are_dropped_and_the_speakers_counted():
    own, mono = (
        Separator(BandSplitter(4)),
        tone(440, 2) + 0.5 * tone(2500, 2) + 0.02 * tone(1500, 2),
    )
    for wanted, count in ((None, 2), (1, 1), (3, 3), (4, 4)):
        tracks = own.separate(mono, 8000, num_speakers=wanted)
        assert len(tracks) == count
        assert_adds_up(tracks, mono)
    assert si_sdr(own.separate(mono, 8000, num_speakers=2), tone(2500, 2)).max() > 20
    with pytest.raises(InputError, match="from 1 to 4"):
        own.separate(mono, 8000, num_speakers=5)


def test_outputs_are_kept_for_the_sound_they_get_not_for_the_level_they_model():
    # The first and last outputs hold the voices. The second models a faint bin far too loudly.
    magnitude, spectrograms = np.float32([[1, 0.01, 0.5]]), np.diag(np.float32([1, 30, 0.1]))[None]
    masked = [(SimpleNamespace(magnitude=magnitude), wiener_masks(spectrograms), spectrograms)]
    model = SimpleNamespace(outputs=3, stft=StftSettings())
    own = SimpleNamespace(model=model, stft=model.stft, method=None, frames=list)
    own.masked = lambda *_: masked
    assert [outputs_in_use(own, count, (None, None)) for count in (2, None)] == [(0, 2)] * 2


def test_the_fitted_decay_is_slower_in_a_room_and_echo_is_left_out(bundled):
    rng = np.random.default_rng(0)
    dry = voice(130, 6) * (np.arange(48000) % 4000 < 1600)
    tail = rng.normal(size=6000) * 10 ** (-3 * np.arange(6000) / 6000)
    wet = (dry + np.convolve(dry, tail / np.linalg.norm(tail))[:48000]).astype(np.float32)
    decays = [bundled.explain(x, 8000, adapt_room=True).room.decay()[40, 6] for x in (dry, wet)]
    assert decays[0] + 6 < decays[1] < 0
    pauses = np.arange(48000) % 4000 > 2400
    assert np.std(bundled.separate(wet, 8000, adapt_room=True).sum(0)[pauses]) < 0.7 * np.std(
        wet[pauses]
    )
    assert si_sdr(bundled.separate(dry, 8000, adapt_room=True).sum(0), dry) > 25


@pytest.mark.parametrize(
    ("waveform", "rate", "message"),
    [
        ([], 8000, "empty"),
        ([0, np.inf], 8000, "infinity"),
        ([1j], 8000, "complex"),
        (np.zeros((2, 2, 2)), 8000, "shape"),
        ([0.1], 8, "8 Hz"),
        ([0.1], "8000", "number"),
    ],
)
def test_bad_arrays(separator, waveform, rate, message):
    with pytest.raises(InputError, match=message):
        separator.separate(waveform, rate)


def test_chunks_cover_every_frame():
    for frames in range(1, 200):
        spans = chunk_spans(frames, 40, 10)
        assert (spans[0][0], spans[-1][1]) == (0, frames)
        assert all(stop - start <= 40 for start, stop in spans)
        assert len(spans) == 1 or all(stop - start >= 20 for start, stop in spans)


def test_tape_pads_both_ends():
    tape = Tape([np.array([1, 2]), np.array([3]), np.array([4, 5])])
    reads = [tape.read(*span).tolist() for span in ((-2, 1), (0, 4), (4, 7), (9, 11))]
    assert reads == [[0, 0, 1], [1, 2, 3, 4], [5, 0, 0], [0, 0]]


def test_a_file_that_changes_during_the_work_gives_the_tracks_of_what_was_read(separator, tmp_path):
    sound = voice(100, 2)
    path = write(tmp_path / "a.wav", sound)
    started = decide(separator.models, path, Options())
    write(path, voice(100, 1))
    tracks = np.concatenate(list(render(*started)), axis=-1)
    np.testing.assert_allclose(tracks.sum(0), sound, atol=1e-3)
