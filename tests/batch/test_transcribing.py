"""Batches of `xdc transcribe`, with a stand-in for Whisper."""

from pathlib import Path

import pytest

from tests.batch.support import WriterWithoutTheHub, outputs, statuses
from tests.support import write, xdc
from tests.transcription.fake_whisper import FakeWhisper
from xdc_tf.cli import loading
from xdc_tf.transcription import sources, transcriber


@pytest.fixture
def transcribe(sentences, here, monkeypatch):
    (here / "cache").mkdir()
    (here / "cache/model.bin").write_text("weights")
    for name in ("config.json", "tokenizer.json"):
        (here / "cache" / name).write_text("{}")
    monkeypatch.setattr(transcriber, "load_whisper", lambda name, threads: FakeWhisper())
    monkeypatch.setattr(sources, "_downloaded", lambda name: here / "cache")
    write("in/a.wav", sentences[0][0])
    return lambda *flags: xdc("transcribe", "in", "--output_dir=out", *flags)


def test_whisper_and_its_settings_count(transcribe):
    def resume(*flags):
        assert transcribe("--skip_existing", *flags) == 0
        return statuses()["a"]

    assert [resume(), resume(), resume("--hint=Ana")] == ["done", "done earlier", "done"]
    Path("cache/model.bin").write_text("others")
    assert resume("--hint=Ana") == "done"


@pytest.mark.parametrize("flag", ["--workers=1", pytest.param("--beam", marks=pytest.mark.slow)])
def test_workers_are_handed_whispers_folder(flag, transcribe, monkeypatch):
    assert transcribe("--output_dir=plain") == 0
    monkeypatch.setattr(loading, "Writer", WriterWithoutTheHub)
    assert transcribe(flag) == 0
    assert outputs() == outputs("plain")
    assert b"s1: w" in outputs()["a.txt"]
