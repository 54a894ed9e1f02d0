"""Each kind of recording of the sweep gives the server's user what it gives the command's."""

import pytest

from tests.support import xdc
from tests.sweep.recordings import KINDS, write_recording
from tests.sweep.talks import talk_of
from tests.sweep.whisper import use_fake_whisper

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def server(start, tmp_path_factory):
    with start(tmp_path_factory.mktemp("served"), "--format=flac24", "--workers=2") as server:
        yield server


@pytest.mark.parametrize("kind", KINDS)
def test_the_files_are_the_commands(kind, server, tmp_path, monkeypatch):
    use_fake_whisper(monkeypatch.setattr, tmp_path)
    monkeypatch.chdir(tmp_path)
    path = write_recording("talk", talk_of(2, 6), KINDS[kind])
    recording = server.finished(path.read_bytes(), path.name)
    flags = "--tracks", "--format=flac24", "--rttm", "--csv", "--speaker_model=bundled"
    assert xdc("transcribe", path, "--output_dir=out", *flags) == 0
    written = list(tmp_path.glob("out/talk*"))
    assert len(written) == 8
    for file in written:
        assert server.ask("GET", f"{recording}/files/{file.name}").body == file.read_bytes(), file
