"""The commands on compressed files, in the environment of `make test-newest`."""

import numpy as np
import soundfile

from tests.audio.test_files import write_media
from tests.support import two_voices, write, xdc
from xdc_tf.explain import packing


def test_a_folder_of_compressed_files_with_a_note_in_it(tmp_path):
    write(tmp_path / "in/a.mp3", two_voices(1, 16000).sum(0), 16000)
    write_media(tmp_path / "in/b.m4a")
    write_media(tmp_path / "in/c.mp4", picture=True)
    (tmp_path / "in/notes.txt").write_text("not audio")
    assert xdc("separate", tmp_path / "in", "--rttm", f"--output_dir={tmp_path}") == 0
    for stem in "abc":
        tracks = [soundfile.read(tmp_path / f"{stem}_s{number}.wav")[0] for number in (1, 2)]
        assert (len(tracks[0]), np.std(sum(tracks)) > 0.01) == (16000, True)


def test_a_report_with_compressed_sound(tmp_path, monkeypatch):
    monkeypatch.setattr(packing, "_SOUND_BYTES", 1e4)
    path = write(tmp_path / "a.wav", two_voices(2).sum(0))
    assert xdc("explain", path, f"--output_dir={tmp_path}") == 0
    assert ">GkXfo" in (tmp_path / "a.html").read_text()  # How WebM begins, in base64.
