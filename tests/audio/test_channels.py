"""Channels are mixed down so that the talk stays."""

import av
import numpy as np
import pytest
import soundfile

from tests.support import ROOT, voice, write, xdc
from xdc_tf import Result
from xdc_tf.audio.reading import open_recording
from xdc_tf.audio.recording import ArrayRecording, Excerpt
from xdc_tf.evaluation.metrics import si_sdr

RATE = 48000
TALK = voice(150, 4, RATE)
TIME = np.arange(len(TALK)) / RATE
MUSIC = (0.05 * (np.sin(2 * np.pi * 523 * TIME) + np.sin(2 * np.pi * 659 * TIME))).astype("f4")
BASS = (0.4 * np.sin(2 * np.pi * 50 * TIME)).astype("f4")


def encoded(path, channels, codec, layout):
    with av.open(str(path), "w") as media:
        stream = media.add_stream(codec, RATE, layout=layout)
        packed = np.stack(channels, 1).reshape(1, -1)
        frame = av.AudioFrame.from_ndarray(packed, "flt", layout)
        frame.sample_rate, frame.pts = RATE, 0
        media.mux([*stream.encode(frame), *stream.encode()])
    return path


def share_in(mono, sound):
    """The energy at the sound's frequencies, which no codec's delay changes."""
    own, whole = (np.abs(np.fft.rfft(x[: len(sound)], len(sound))) ** 2 for x in (sound, mono))
    return whole[own > 1e-3 * own.max()].sum() / whole.sum()


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.mkv", "ac3"),
        ("a.m4a", "aac"),
        ("a.flac", "flac"),
        ("a.wav", "pcm_s16le"),
        ("a.opus", "libopus"),
    ],
)
def test_a_films_dialogue_is_not_drowned(name, codec, tmp_path):
    channels = [MUSIC, MUSIC, TALK, BASS, MUSIC, MUSIC]
    recording = open_recording(encoded(tmp_path / name, channels, codec, "5.1"))
    assert share_in(np.mean(channels, 0), TALK) < 0.1
    assert share_in(recording.read(), TALK) > 0.8
    assert not recording.channels_differ


def test_six_microphones_in_a_format_that_calls_them_surround_count_alike(tmp_path):
    turns = np.floor(TIME) % 3
    people = [TALK * (turns == person) for person in range(3)]
    sound = np.stack([*people, *np.zeros((3, len(TALK)))], 1)
    recording = open_recording(write(tmp_path / "a.flac", sound, RATE))
    np.testing.assert_allclose(recording.read(), TALK / 6, atol=1e-4)
    assert recording.channels_differ


def test_stereo_that_is_stored_as_surround_keeps_its_talk(tmp_path):
    sound = np.stack([TALK, TALK, *np.zeros((4, len(TALK)))], 1)
    mono = open_recording(write(tmp_path / "a.flac", sound, RATE)).read()
    np.testing.assert_allclose(mono, TALK / 3, atol=1e-4)


@pytest.mark.parametrize("gains", [(1, -1), (0.6, -1), (1, 1, -1, -1)])
def test_channels_of_opposite_sign_add_up(gains, tmp_path):
    hum = 0.3 + 0.2 * np.sin(2 * np.pi * 50 * TIME)  # In both alike, and louder than the talk.
    sound = TALK[:, None] * gains + hum[:, None]
    from_file = open_recording(write(tmp_path / "a.wav", sound, RATE, subtype="FLOAT"))
    for recording in (from_file, ArrayRecording(sound, RATE)):
        mono = np.concatenate(list(recording.blocks()))
        np.testing.assert_allclose(mono, TALK * np.abs(gains).mean(), atol=1e-6)
    assert si_sdr(Excerpt(ArrayRecording(sound, RATE), 1, 2).read(), TALK[RATE : 3 * RATE]) > 60


def test_unrelated_channels_keep_their_mean():
    sound = np.stack([TALK, voice(230, 4, RATE, 1)], 1)
    np.testing.assert_allclose(ArrayRecording(sound, RATE).read(), sound.mean(1), atol=1e-7)


def opposed_call(sentences, path):
    talk = np.concatenate([sentences[0][0], sentences[1][1]])
    return talk, write(path, np.stack([talk, -0.5 * talk], 1), subtype="FLOAT")


@pytest.mark.parametrize(
    ("saved", "gain"), [(None, 0.75), (ROOT / "tests/formats/v1/opposed.json", 0.25)]
)
def test_a_result_renders_the_mix_that_it_was_made_with(saved, gain, sentences, tmp_path):
    talk, path = opposed_call(sentences, tmp_path / "opposed.wav")
    if saved is None:
        assert xdc("separate", path, "--notracks", "--json", f"--output_dir={tmp_path}") == 0
        saved = tmp_path / "opposed.json"
    assert xdc("separate", path, f"--result={saved}", f"--output_dir={tmp_path}/again") == 0
    names = Result.load(saved).names
    tracks = [soundfile.read(tmp_path / f"again/opposed_{name}.wav")[0] for name in names]
    np.testing.assert_allclose(sum(tracks), gain * talk, atol=1e-5)
