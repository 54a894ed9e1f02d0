import struct

import av
import numpy as np
import pytest
import soundfile

from tests.support import voice, write
from xdc_tf import InputError, XdcError
from xdc_tf.audio import writing
from xdc_tf.audio.reading import open_recording, read_audio
from xdc_tf.audio.recording import ArrayRecording, Excerpt

SPEECH = voice(150, 1.0, 16000)


def error_db(decoded):
    return 10 * np.log10(np.mean((decoded[:16000] - SPEECH) ** 2) / np.mean(SPEECH**2) + 1e-20)


@pytest.mark.parametrize(
    "kind",
    "WAV/PCM_16 WAV/PCM_24 WAV/PCM_U8 WAV/FLOAT WAV/DOUBLE WAV/ULAW WAV/ALAW WAVEX/PCM_32 "
    "RF64/PCM_16 FLAC/PCM_16 MP3/MPEG_LAYER_III OGG/VORBIS OGG/OPUS AIFF/PCM_16 "
    "NIST/PCM_16".split(),
)
def test_formats_are_known_by_content_under_any_name(kind, tmp_path):
    container, subtype = kind.split("/")
    path = write(tmp_path / "會議 ü.RAW", SPEECH, 16000, format=container, subtype=subtype)
    decoded, rate = read_audio(path)
    assert (rate, len(decoded)) == (16000, 16000)
    assert error_db(decoded) < -12


def write_media(path, sound=True, picture=False):
    with av.open(str(path), "w") as media:
        video = media.add_stream("mpeg4", 5, width=16, height=16) if picture else None
        audio = media.add_stream("aac", 16000, layout="stereo") if sound else None
        if video:
            frame = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8))
            media.mux([*video.encode(frame), *video.encode()])
        if audio:
            frame = av.AudioFrame.from_ndarray(np.stack([SPEECH] * 2), "fltp", "stereo")
            frame.sample_rate, frame.pts = 16000, 0
            media.mux([*audio.encode(frame), *audio.encode()])
    return path


@pytest.mark.parametrize("name", ["a.m4a", "video.mp4"])
def test_aac_and_the_sound_of_a_video(name, tmp_path):
    decoded, rate = read_audio(write_media(tmp_path / name, picture="video" in name))
    assert (rate, len(decoded)) == (16000, 16000)
    assert error_db(decoded) < -12


def test_tags_that_are_not_utf8_do_no_harm(tmp_path):
    title = b"TIT2" + struct.pack(">IH", 6, 0) + b"\3Jos\xe9\xff"
    tag = b"ID3\4\0\0" + struct.pack(">I", len(title)) + title
    path = write(tmp_path / "a.mp3", SPEECH, 16000)
    path.write_bytes(tag + path.read_bytes())
    assert error_db(read_audio(path)[0]) < -12


def test_joined_mp3_files_are_read_to_the_end(tmp_path):
    single = write(tmp_path / "a.mp3", SPEECH, 16000).read_bytes()
    (tmp_path / "b.mp3").write_bytes(single * 3)
    assert len(read_audio(tmp_path / "b.mp3")[0]) >= 48000


@pytest.mark.parametrize("claimed", [0, 1000, 10**8, 0xFFFFFFFF])
def test_a_wrong_length_in_the_header_loses_nothing(claimed, tmp_path):
    data = bytearray(write(tmp_path / "a.wav", SPEECH, 16000).read_bytes())
    data[4:8], data[40:44] = (
        struct.pack("<I", min(claimed + 36, 2**32 - 1)),
        struct.pack("<I", claimed),
    )
    (tmp_path / "a.wav").write_bytes(data)
    decoded, _ = read_audio(tmp_path / "a.wav")
    assert len(decoded) == 16000
    assert error_db(decoded) < -60


@pytest.mark.parametrize("tail", [b"LIST\x08\0\0\0INFOabcd", b"TAG" + bytes(125)])
def test_tags_after_the_data_are_not_sound(tail, tmp_path):
    path = write(tmp_path / "a.wav", SPEECH, 16000)
    path.write_bytes(path.read_bytes() + tail)
    assert len(read_audio(path)[0]) == 16000


def cut_flac(path):
    path.write_bytes(write(path, SPEECH, format="FLAC").read_bytes()[:9000])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.mkdir(), "folder"),
        (lambda path: path.touch(), "empty"),
        (lambda path: write(path, SPEECH[:0]), "empty"),
        (lambda path: path.write_text("words " * 99), "not audio"),
        (lambda path: path.write_text("ffconcat version 1.0\nfile other.wav\n"), "not audio"),
        (lambda path: write(path, [0, np.nan], subtype="FLOAT"), "NaN"),
        (lambda path: write(path, SPEECH, 500), "500 Hz"),
        (lambda path: write(path, np.zeros((99, 65))), "65 channels"),
        (lambda path: write_media(path.with_suffix(".mp4"), False, True).rename(path), "no sound"),
        (cut_flac, "truncated"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(make, cause, tmp_path):
    make(tmp_path / "bad.wav")
    with pytest.raises(InputError, match=f"bad.wav: .*{cause}"):
        read_audio(tmp_path / "bad.wav")


def test_a_channel_can_be_chosen(tmp_path):
    path = write(tmp_path / "a.wav", np.stack([SPEECH, -SPEECH], 1), subtype="FLOAT")
    np.testing.assert_array_equal(open_recording(path, channel=2).read(), -SPEECH)
    with pytest.raises(InputError, match="no channel 3"):
        open_recording(path, channel=3)


@pytest.mark.parametrize(
    "array",
    [
        np.array([-0.5, 0, 0.25]),
        np.array([-16384, 0, 8192], np.int16),
        np.array([64, 128, 160], np.uint8),
        np.array([[-1, 0, 0.5], [0, 0, 0]]),
        np.array([[-1, 0], [0, 0], [0.5, 0]], np.float16),
    ],
)
def test_arrays(array):
    assert ArrayRecording(array, 8000).read().tolist() == [-0.5, 0, 0.25]


def test_an_excerpt_crosses_blocks():
    whole = ArrayRecording(np.arange(200_000.0), 8000)
    np.testing.assert_array_equal(Excerpt(whole, 8, 9).read(), np.arange(64_000, 136_000))
    with pytest.raises(InputError, match="before --start"):
        Excerpt(whole, 25, None).read()


def test_tracks_are_written_whole_or_not_at_all(tmp_path, monkeypatch):
    def failing():
        yield np.ones((2, 9), np.float32)
        raise OSError(28, "No space left on device")

    paths = [tmp_path / "a.wav", tmp_path / "b.wav"]
    monkeypatch.setattr(writing, "_WAV_LIMIT_BYTES", 10)
    writing.write_tracks(paths, [np.full((2, 9), 7, np.float32)], 8000, 9)
    with pytest.raises(XdcError, match=r"a\.wav.*No space"):
        writing.write_tracks(paths, failing(), 8000, 18)
    assert sorted(tmp_path.iterdir()) == paths
    assert soundfile.info(paths[1]).format == "RF64"
    assert soundfile.read(paths[1])[0].tolist() == [7] * 9
