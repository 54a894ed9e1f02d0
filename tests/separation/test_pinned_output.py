"""What release 12bb962 gave for a few signals. Never regenerate the file beside this one."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.support import ROOT, two_voices
from xdc_tf.separation import Separator
from xdc_tf.stages import room

V1 = ROOT / "tests/formats/v1"
# The folder, chunk_seconds, seconds, rate and the arguments of `separate`.
CASES = {
    "bundled": (V1 / "first_bundled", 16, 3, 8000, {}),
    "bundled, resampled": (V1 / "first_bundled", 16, 9, 22050, {}),
    "bundled, in a room": (V1 / "first_bundled", 16, 3, 16000, {"adapt_room": True}),
    "xdc, in chunks": (V1 / "xdc", 0.9, 4, 11025, {}),
    "nmfd": (V1 / "nmfd", 16, 1, 8000, {}),
}
# The room's constants are retuned with the bundled weights. Its method must stay the same.
RELEASED_ROOM_TUNING = {"_BAND_HERTZ": 400.0, "_DECAY_SECONDS": 0.06, "_EMPHASIS": 40.0}


def fingerprint(folder, chunk_seconds, seconds, rate, arguments):
    """For twelve parts of each track: its level, and its product with fixed noise."""
    mixture = two_voices(seconds, rate).sum(0) + 0.01
    tracks = Separator.load(folder, chunk_seconds).separate(mixture, rate, **arguments)
    noise = np.random.default_rng(0).normal(size=len(mixture))
    parts = zip(np.array_split(tracks, 12, axis=1), np.array_split(noise, 12), strict=True)
    return np.array([[own.std(1), own @ probe / np.linalg.norm(probe)] for own, probe in parts])


@pytest.mark.parametrize("name", CASES)
def test_the_output_is_still_that_of_the_first_release(name, monkeypatch):
    for constant, value in RELEASED_ROOM_TUNING.items():
        monkeypatch.setattr(room, constant, value)
    pinned = json.loads(Path(__file__).with_name("pinned_output.json").read_text())[name]
    np.testing.assert_allclose(fingerprint(*CASES[name]), pinned, atol=2e-4)
