"""A recording is decoded once and separated once, and its temporary copy is never in sight."""

import shutil
import tempfile
import warnings

import numpy as np
import pytest

from tests.support import python, two_voices, write
from xdc_tf import Options
from xdc_tf.audio.recording import ArrayRecording
from xdc_tf.separation import Separator
from xdc_tf.separation.files import write_outputs
from xdc_tf.stages import analysis, chunks
from xdc_tf.system import spool

MIXTURE = two_voices(5).sum(0)


class Counted(ArrayRecording):
    readings = 0

    def channel_blocks(self):
        self.readings += 1
        return super().channel_blocks()


@pytest.fixture
def separations(monkeypatch, tmp_path):
    """Of a recording that counts as long, and whose copies are in files."""
    calls, analyse = [], chunks.ChunkedNetwork.analyse
    monkeypatch.setattr(
        chunks.ChunkedNetwork,
        "analyse",
        lambda *arguments, **options: calls.append(1) or analyse(*arguments, **options),
    )
    monkeypatch.setattr(analysis, "_LONGEST_WITH_CODES_SECONDS", 1)
    monkeypatch.setattr(spool, "IN_MEMORY_BYTES", 1000)
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    return calls


@pytest.mark.parametrize("more", [{}, {"report": True, "adapt_room": True}])
def test_each_chunk_is_decoded_and_separated_once(more, separations, tmp_path):
    recording, separator = Counted(np.stack([MIXTURE] * 2, 1), 8000), Separator.load(None, 2)
    analyses = analysis.analyse(separator.models, recording, Options())
    assert not list((tmp_path / "temporary").iterdir())
    recording.readings = 0
    separator.identify(recording)
    assert (recording.readings, len(separations)) == (1, analyses[0].chunk_count)
    separations.clear()
    write_outputs(separator, (MIXTURE, 8000), tmp_path / "a", Options(**more))
    assert len(separations) == analyses[0].chunk_count


def test_with_little_room_it_says_so_first_and_gives_the_same_tracks(separations, monkeypatch):
    separator = Separator.load(None, 2)
    expected, usage = separator.separate(MIXTURE, 8000), shutil.disk_usage(".")
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage._replace(free=1000))
    separations.clear()
    with (
        pytest.raises(UserWarning, match=r"too little room for \d+ MB"),
        warnings.catch_warnings(action="error"),
    ):
        separator.separate(MIXTURE, 8000)
    assert not separations
    with pytest.warns(UserWarning, match="TMPDIR"):
        np.testing.assert_array_equal(separator.separate(MIXTURE, 8000), expected)


@pytest.mark.slow
def test_a_full_disk_is_a_clear_error(tmp_path):
    write(tmp_path / "a.wav", MIXTURE)
    program = """
import resource, signal, sys
from xdc_tf.main import main
from xdc_tf.system import spool
spool.IN_MEMORY_BYTES = 1000
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
sys.exit(main(["separate", "a.wav"]))
"""
    done = python("-c", program, cwd=tmp_path)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "too little room" in done.stderr
