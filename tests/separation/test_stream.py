import io
import signal
import subprocess
import sys
import tracemalloc

import av
import numpy as np
import pytest
import soundfile

from tests.support import environment, error_line, tiny_model, two_voices, write, xdc
from xdc_tf import InputError
from xdc_tf.audio.file_marks import is_file_start
from xdc_tf.audio.resampling import resample
from xdc_tf.evaluation.metrics import best_si_sdr, si_sdr
from xdc_tf.separation import Separator

COMMAND = [sys.executable, "-m", "xdc_tf.main"]


def streamed(stream, samples, sizes):
    """The tracks, and the most samples that they were ever behind."""
    parts, given, behind, taken = [], 0, 0, 0
    while taken < len(samples):
        block = samples[taken : taken + next(sizes)]
        parts.append(stream.push(block))
        taken, given = taken + len(block), given + parts[-1].shape[1]
        behind = max(behind, taken - given)
    return np.concatenate([*parts, stream.flush()], 1), behind


@pytest.mark.parametrize(
    ("rate", "latency"), [(8000, 1), (8000, 0.3), (16000, 1), (44100, 1), (11025, 2)]
)
def test_on_time_whole_and_the_same_for_any_blocks(bundled, rate, latency):
    mixture, rng = two_voices(3.1, rate).sum(0) + 0.02, np.random.default_rng(0)
    sizes = iter(lambda: rng.choice([0, 1, 7, 160]), None)
    tracks, behind = streamed(bundled.stream(rate, latency=latency), mixture, sizes)
    assert 0.6 * latency < behind / rate <= latency
    assert tracks.dtype == np.float32
    np.testing.assert_allclose(tracks.sum(0), mixture, atol=1e-5)
    at_once, _ = streamed(bundled.stream(rate, latency=latency), mixture, iter([10**9]))
    np.testing.assert_array_equal(tracks, at_once)


@pytest.mark.parametrize("samples", [0, 1, 191, 3000])
def test_a_very_short_stream(bundled, samples):
    for rate in (8000, 48000):
        pcm = np.arange(2 * samples, dtype=np.int16).reshape(-1, 2)
        tracks, _ = streamed(bundled.stream(rate), pcm, iter([1, 10**9]))
        assert tracks.shape == (2, samples)
        np.testing.assert_allclose(tracks.sum(0), pcm.mean(1) / 32768, atol=1e-6)


@pytest.mark.slow
def test_people_keep_their_tracks_and_memory_does_not_grow(bundled, meeting):
    sources, stream = meeting[0], bundled.stream(8000, 3)
    sound = 1e-4 * sources.sum(0)
    parts, held = [], []
    tracemalloc.start()
    for _ in range(3):
        parts.append(stream.push(sound))
        held.append(tracemalloc.get_traced_memory()[0] - sum(part.nbytes for part in parts))
    tracemalloc.stop()
    assert held[2] - held[1] < sound.nbytes / 2
    tracks = np.concatenate([*parts, stream.flush()], 1)
    assert si_sdr(tracks, np.tile(sources, 3)).min() > 10


@pytest.mark.parametrize("outputs", [2, 3])
def test_any_model_streams(outputs):
    mixture = two_voices(2).sum(0)
    stream = Separator(tiny_model(max_speakers=outputs)).stream(8000)
    tracks, _ = streamed(stream, mixture, iter(lambda: 999, None))
    assert len(tracks) == outputs
    np.testing.assert_allclose(tracks.sum(0), mixture, atol=1e-5)


def test_misuse_is_named_and_a_bad_block_does_no_harm(bundled):
    for arguments, message in (
        ({"latency": 0.05}, "latency must be"),
        ({"num_speakers": "auto"}, "fixed"),
    ):
        with pytest.raises(InputError, match=message):
            bundled.stream(8000, **arguments)
    stream = bundled.stream(8000)
    with pytest.raises(InputError, match="NaN"):
        stream.push(np.array([0, np.nan]))
    stream.push(np.ones(5))
    assert stream.flush().shape == (2, 5)
    with pytest.raises(InputError, match="has ended"):
        stream.push(np.ones(5))


def test_the_command_answers_through_pipes_before_its_input_ends(sentences):
    length = min(len(sentences[0][0]), len(sentences[1][1]))
    sources = resample(
        np.stack([sentences[0][0][:length], sentences[1][1][:length]], 1), 8000, 16000
    ).T
    pcm = np.rint(sources.sum(0) * 32768).astype("<i2").tobytes()
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(
        [*COMMAND, "stream", "--rate=16000"], env=environment(), bufsize=0, **pipes
    ) as run:
        run.stdin.write(pcm[:32001])
        early = run.stdout.read(400)
        rest, errors = run.communicate(pcm[32001:], timeout=60)
    assert (run.returncode, errors) == (0, b"")
    tracks = np.frombuffer(early + rest, "<i2").reshape(-1, 2).T / 32768
    assert best_si_sdr(tracks, sources).min() > 4


def test_the_command_ends_quietly_when_its_reader_leaves():
    command = f"cat /dev/zero | {' '.join(COMMAND)} stream --rate=8000 | head -c 100 | wc -c"
    result = subprocess.run(command, shell=True, env=environment(), capture_output=True, timeout=60)
    assert (result.stdout.strip(), result.stderr) == (b"100", b"")


def test_a_file_from_a_pipe(tmp_path):
    mixture = two_voices().sum(0)
    options = {"env": environment(), "capture_output": True, "cwd": tmp_path, "timeout": 60}
    options["input"] = write(tmp_path / "a.flac", mixture).read_bytes()
    assert subprocess.run([*COMMAND, "separate", "-"], **options).returncode == 0
    tracks = [soundfile.read(tmp_path / f"stdin_s{n}.wav")[0] for n in (1, 2)]
    np.testing.assert_allclose(sum(tracks), mixture, atol=1e-4)
    assert (
        b"not raw samples" in subprocess.run([*COMMAND, "stream", "--rate=8000"], **options).stderr
    )


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.m4a", "aac"),
        ("a.aac", "aac"),
        ("a.mp3", "libmp3lame"),
        ("a.webm", "libopus"),
        ("a.ts", "mp2"),
        ("a.ac3", "ac3"),
        ("a.caf", "pcm_s16le"),
    ],
)
def test_any_audio_file_is_refused_as_raw_samples(name, codec, tmp_path, monkeypatch, capsys):
    options = {"id3v2_version": "0"} if codec == "libmp3lame" else {}
    with av.open(str(tmp_path / name), "w", options=options) as media:
        stream = media.add_stream(codec, 48000, layout="mono")
        frame = av.AudioFrame.from_ndarray(two_voices(1, 48000)[:1], "flt", "mono")
        frame.sample_rate, frame.pts = 48000, 0
        media.mux([*stream.encode(frame), *stream.encode()])
    with open(tmp_path / name) as file:
        monkeypatch.setattr(sys, "stdin", file)
        assert xdc("stream", "--rate=48000", "--rttm") == 1
    assert "not raw samples" in error_line(capsys)


def test_raw_samples_that_begin_like_a_frame_of_mp3_or_aac_are_not(sentences):
    pcm = np.rint(sentences[0][0][4000:6047] * 32768).astype("<i2").tobytes()
    marks = (b"\xff\xfb", b"\xff\xf3", b"\xff\xf1", b"\x0bw", b"\xff\xff")
    assert not any(is_file_start(mark + pcm) for mark in marks)


def test_ctrl_c_writes_the_turn_that_is_going_on(sentences, monkeypatch, capsysbinary):
    class Microphone(io.BytesIO):
        def read1(self, size):
            return super().read1(size) or signal.raise_signal(signal.SIGTERM)

    pcm = np.rint(sentences[0][0][:20000] * 32768).astype("<i2").tobytes()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Microphone(pcm)))
    assert xdc("stream", "--rate=8000", "--rttm") == 130
    (line,) = capsysbinary.readouterr().out.splitlines()
    assert float(line.split()[4]) == pytest.approx(2.4, abs=0.2)


def test_live_channels_of_opposite_sign_do_not_cancel(bundled, sentences):
    talk, stream = sentences[0][0], bundled.stream(8000)
    tracks = np.concatenate([stream.push(np.stack([talk, -talk], 1)), stream.flush()], 1)
    np.testing.assert_allclose(tracks.sum(0)[1000:], talk[1000:], atol=1e-5)
