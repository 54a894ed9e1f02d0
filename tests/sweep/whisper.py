"""Puts the stand-in in Whisper's place, for the sweep and for the pages' examples."""

from pathlib import Path

from tests.transcription.fake_whisper import FakeWhisper
from xdc_tf.transcription import sources, transcriber


def use_fake_whisper(set_attribute, folder):
    """`folder` passes for the downloaded model's."""
    set_attribute(transcriber, "load_whisper", lambda *_, **__: FakeWhisper())
    set_attribute(sources, "_downloaded", lambda *_, **__: Path(folder))
