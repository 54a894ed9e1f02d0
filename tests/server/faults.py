"""Is installed in the server and its workers: a stand-in for Whisper, and hints that go wrong."""

import os
import resource
import sys
import time
from pathlib import Path

from tqdm import tqdm

from tests.sweep.whisper import use_fake_whisper
from tests.transcription.fake_whisper import FakeWhisper
from xdc_tf.transcription import sources


def install(folder):
    """A hint of `hang` waits while the folder has `hold`, and a download while it has `slow`."""
    use_fake_whisper(setattr, folder)
    sources._downloaded = lambda _: _download(Path(folder))
    read = FakeWhisper.read

    def faulty_read(whisper, encoded, language, hint):
        Path(folder, f"heard {language} {hint}"[:50]).touch()
        if hint == "crash":
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            os.abort()
        while hint == "hang" and Path(folder, "hold").exists():
            Path(folder, f"hanging-{os.getpid()}").touch()
            time.sleep(0.05)
        return read(whisper, encoded, language, hint)

    FakeWhisper.read = faulty_read


def _download(folder):
    if (folder / "slow").exists():
        tqdm.write("Downloading Whisper.", sys.stderr)
        with tqdm(total=4, initial=1):
            while (folder / "slow").exists():
                time.sleep(0.05)
    return folder
