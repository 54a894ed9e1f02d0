"""A track is as long as its recording plays, and in step with it."""

import fractions
import struct

import av
import numpy as np
import pytest

from tests.support import voice, write
from xdc_tf import InputError
from xdc_tf.audio import sound_files
from xdc_tf.audio.reading import open_recording, read_audio
from xdc_tf.audio.recording import ArrayRecording
from xdc_tf.audio.timeline import Timeline

RATE = 16000
SPEECH = voice(150, 2, RATE)


def write_video(path, starts, picture_seconds=0, codec="aac", layout="mono", tracks=1):
    """The last of the sound tracks is the default, and has `SPEECH` at each of `starts`."""
    with av.open(str(path), "w") as media:
        video = media.add_stream("mpeg2video", 25, width=16, height=16) if picture_seconds else None
        streams = [media.add_stream(codec, RATE, layout=layout) for _ in range(tracks)]
        streams[-1].disposition = av.stream.Disposition.default
        packets = []
        for stream in streams:
            rows = np.tile(
                SPEECH[: 31 * 1024] * (stream is streams[-1]),
                (stream.codec_context.layout.nb_channels, 1),
            )
            for start in starts:
                for offset in range(0, rows.shape[1], 1024):
                    part = np.ascontiguousarray(rows[:, offset : offset + 1024])
                    frame = av.AudioFrame.from_ndarray(part, "fltp", layout)
                    frame.sample_rate, frame.pts = RATE, round(start * RATE) + offset
                    frame.time_base = fractions.Fraction(1, RATE)
                    packets += stream.encode(frame)
            packets += stream.encode()
        for number in range(25 * picture_seconds):
            frame = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8))
            frame.pts = number
            packets += video.encode(frame)
        packets += video.encode() if video else []
        media.mux(sorted(packets, key=lambda packet: packet.dts * packet.time_base))
    return path


def sounding(path):
    """For each half second, whether it is loud."""
    waveform, rate = read_audio(path)
    return "".join(
        str(int(p.std() > 0.03)) for p in np.array_split(waveform, round(2 * len(waveform) / rate))
    )


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".mts"])
def test_gaps_a_late_start_and_an_early_end_are_silence(suffix, tmp_path):
    path = write_video(tmp_path / f"a{suffix}", [1, 5], picture_seconds=8)
    assert sounding(path) == "0011110000111100"


def test_a_wild_timestamp_makes_no_silence(tmp_path):
    path = write_video(tmp_path / "a.mkv", [0, 40000])
    with pytest.warns(UserWarning, match="jump too far"):
        assert sounding(path) == "1" * 8


def test_which_jumps_are_believed():
    def silences(times, picture=()):
        timeline = Timeline("a", 0, 0.04, is_broadcast=False)
        for time in picture:
            timeline.see_picture(time, 1)
        return [timeline.place(*pair, 1) for pair in zip(times, [*times[1:], None], strict=True)]

    assert silences([0, 1.02, 100, 3, 4]) == [0] * 5
    assert silences([0, 1, 0, 1, 5]) == [0, 0, 0, 0, 3]
    assert silences([0, 1001], range(1002)) == [0, 1000]
    with pytest.warns(UserWarning, match="overlaps itself"):
        assert silences([0, 0.75, 1.75], range(3)) == [0, -0.25, 0]
    with pytest.warns(UserWarning, match="jump too far"):
        assert sum(silences(list(range(0, 25000, 250)))) < 2500


@pytest.mark.parametrize(
    "kind", ["OGG/VORBIS", "OGG/OPUS", "FLAC/PCM_16", "WAV/PCM_16", "MP3/MPEG_LAYER_III"]
)
@pytest.mark.filterwarnings("ignore:.*skipped damaged data")
def test_joined_files_are_read_to_the_end_at_the_first_ones_rate(kind, tmp_path, capfd):
    options = dict(zip(["format", "subtype"], kind.split("/"), strict=True))
    first = write(tmp_path / "a", SPEECH, RATE, **options).read_bytes()
    stereo = np.stack([voice(150, 3, 24000)] * 2, 1)
    (tmp_path / "b").write_bytes(
        first + write(tmp_path / "a", stereo, 24000, **options).read_bytes()
    )
    waveform, rate = read_audio(tmp_path / "b")
    assert (rate, len(waveform) / RATE) == (RATE, pytest.approx(5, abs=0.2 if "MP3" in kind else 0))
    spectrum = np.abs(np.fft.rfft(waveform[-RATE:]))
    assert spectrum.argmax() == pytest.approx(150, abs=12)
    assert not capfd.readouterr().err


def test_a_wav_file_too_long_for_its_header(tmp_path, monkeypatch):
    monkeypatch.setattr(sound_files, "_LONGEST_CHUNK", 999)
    data = bytearray(write(tmp_path / "a.wav", SPEECH, RATE, subtype="PCM_24").read_bytes())
    data[40:44] = struct.pack("<I", 3 * len(SPEECH) % 1000 + 30)
    (tmp_path / "a.wav").write_bytes(data)
    np.testing.assert_allclose(read_audio(tmp_path / "a.wav")[0], SPEECH, atol=1e-6)


def test_a_memos_pauses_keep_their_length(tmp_path):
    speech, comfort_noise, nothing = b"\x04" + b"\x5a" * 12, b"\x44" + bytes(5), b"\x7c"
    frames = speech * 10 + (comfort_noise + nothing * 7) * 5 + speech * 50
    (tmp_path / "a.amr").write_bytes(b"#!AMR\n" + frames)
    waveform, rate = read_audio(tmp_path / "a.amr")
    assert (rate, len(waveform)) == (8000, 16000)
    # An older FFmpeg leaves the pause to us, and a newer one fills it with the comfort noise.
    assert waveform[1600:8000].std() <= (
        0 if av.__version__ < "19" else 1.2 * waveform[8000:].std()
    )
    assert waveform[8000:8160].any()


def test_an_m4a_cut_before_its_index(tmp_path):
    path = write_video(tmp_path / "a.m4a", [0])
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match="is cut short"):
        read_audio(path)


def test_the_default_sound_track_is_taken_and_another_can_be(tmp_path):
    path = write_video(tmp_path / "a.mkv", [0], tracks=2)
    with pytest.warns(UserWarning, match="has 2 sound tracks. This is number 2"):
        assert sounding(path) == "1111"
    assert np.abs(open_recording(path, sound_track=1).read()).max() < 1e-4
    for file in (path, write(tmp_path / "a.wav", SPEECH)):
        with pytest.raises(InputError, match="no sound track 3"):
            open_recording(file, sound_track=3)


def test_eight_channels_of_aac(tmp_path):
    assert open_recording(path := write_video(tmp_path / "a.m4a", [0], layout="7.1")).channels == 8
    assert sounding(path) == "1111"


def test_python_integers_are_16_bit_samples():
    assert ArrayRecording([-16384, 0, 8192], 8000).read().tolist() == [-0.5, 0, 0.25]
    with pytest.raises(InputError, match="full scale is unknown"):
        ArrayRecording([0, 70000], 8000)
