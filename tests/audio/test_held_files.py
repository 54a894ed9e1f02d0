"""Recordings that a program holds as bytes, or as open files."""

import concurrent.futures
import io
import tempfile

import numpy as np
import pytest

from tests.support import two_voices, write
from xdc_tf import InputError, Options
from xdc_tf.audio.reading import open_recording, read_audio
from xdc_tf.separation.files import write_outputs

STEREO = two_voices(1.5).T


class Stream(io.RawIOBase):
    """Cannot seek, as the body of a request."""

    def __init__(self, data):
        self._data = io.BytesIO(data)

    def readinto(self, buffer):
        return self._data.readinto(buffer)


class Trickle(io.BytesIO):
    def read(self, count):
        return super().read(min(count, 100))


def just_written(data):
    file = tempfile.SpooledTemporaryFile()  # noqa: SIM115
    file.write(data)
    return file


@pytest.mark.parametrize("ending", ["wav", "flac", "ogg", "mp3"])
@pytest.mark.parametrize("form", [bytes, bytearray, memoryview, just_written, Stream, Trickle])
def test_every_form_reads_as_the_path_does_and_twice(form, ending, tmp_path):
    path = write(tmp_path / f"a.{ending}", STEREO)
    held, expected = form(path.read_bytes()), read_audio(path)[0]
    for _ in range(2):
        np.testing.assert_array_equal(read_audio(held)[0], expected)


def test_an_open_file_keeps_its_position_and_serves_several_threads(tmp_path):
    path = write(tmp_path / "a.wav", np.tile(STEREO, (30, 1)))
    with path.open("rb") as file, concurrent.futures.ThreadPoolExecutor(4) as pool:
        file.seek(7)
        recording = open_recording(file)
        for samples in pool.map(lambda _: recording.read(), range(8)):
            np.testing.assert_array_equal(samples, read_audio(path)[0])
        assert (file.tell(), recording.name) == (7, str(path))


@pytest.mark.parametrize("ending", ["wav", "mp3"])
def test_a_read_that_fails_midway_is_not_taken_for_the_end(ending, tmp_path):
    data = write(tmp_path / f"a.{ending}", np.tile(STEREO, (30, 1))).read_bytes()

    class Failing(io.BytesIO):
        def read(self, count):
            if self.tell() < 0.8 * len(data) < self.tell() + count:
                raise OSError("the connection was reset")
            return super().read(count)

    with pytest.raises(InputError, match="cannot be read: the connection was reset"):
        read_audio(Failing(data))


def test_what_cannot_be_read_is_named(tmp_path):
    path = write(tmp_path / "a.wav", STEREO)
    with path.open() as text, pytest.raises(InputError, match="is open as text"):
        read_audio(text)
    closed = io.BytesIO(b"RIFF")
    closed.close()
    for held, cause in ((b"", "is empty"), (b"call.wav", "not audio"), (closed, "closed file")):
        with pytest.raises(InputError, match=cause):
            read_audio(held)


def test_each_channel_of_a_stream_is_written_as_from_its_path(bundled, tmp_path):
    path, options = write(tmp_path / "a.flac", STEREO), Options(each_channel=True)
    from_path = write_outputs(bundled, path, tmp_path / "path/a", options)
    from_stream = write_outputs(bundled, Stream(path.read_bytes()), tmp_path / "stream/a", options)
    assert len(from_path.tracks) == 4
    for first, second in zip(from_path.tracks, from_stream.tracks, strict=True):
        assert first.read_bytes() == second.read_bytes()
