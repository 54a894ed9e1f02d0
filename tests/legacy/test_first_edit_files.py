"""An edit file that release 4e653d9's page saved keeps giving the tracks that it gave then.

The files in tests/formats/v1/edits, and the figures beside them, are that release's own. Never
regenerate them.
"""

import json
import shlex
import shutil

import numpy as np
import pytest
import soundfile

from tests.support import ROOT, python, xdc
from xdc_tf.people import read_rttm

PINNED = ROOT / "tests/formats/v1/edits"
REAL = {
    "meeting.flac": "conversations/meeting_ES2004a.flac",
    "call.flac": "conversations/call_0002f7.flac",
    "clip.flac": "librispeech/valid/3080/3080-5032-0003.flac",
    "stranger.flac": "librispeech/valid/367/367-130732-0000.flac",
    "agent.flac": "conversations/call_010eac.flac",
}


def outline(track):
    """The level of every part of forty."""
    return [round(float(part.std()), 5) for part in np.array_split(track, 40)]


def outcome(folder):
    (rttm,) = folder.glob("*.rttm")
    return {
        "tracks": {path.name: outline(soundfile.read(path)[0]) for path in folder.glob("*.wav")},
        "turns": [[t.speaker, round(t.start, 3), round(t.end, 3)] for t in read_rttm(rttm)],
    }


def assert_as_pinned(tracks, pinned):
    assert tracks.keys() == pinned.keys()
    loudest = max(map(max, pinned.values()))
    for name, levels in pinned.items():
        np.testing.assert_allclose(tracks[name], levels, atol=0.02 * loudest, err_msg=name)


def spoken(turns):
    steps = ((who, range(round(50 * a), round(50 * b))) for who, a, b in turns)
    return {(who, step) for who, own in steps for step in own}


def check(name, folder):
    pinned = json.loads((PINNED / f"{name}.outcome.json").read_text("utf-8"))
    shutil.copy(PINNED / f"{name}.edits.json", folder)
    assert xdc(*shlex.split(pinned["command"])[1:]) == 0
    found = outcome(folder / "mended")
    assert_as_pinned(found["tracks"], pinned["tracks"])
    # Other processors round otherwise, which may move the edge of a turn by a frame.
    own, true = spoken(found["turns"]), spoken(pinned["turns"])
    assert len(own ^ true) < 0.02 * len(true)
    return pinned


def test_with_synthetic_voices(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # The file was made for these sentences as one fresh process says them, one after another.
    imports = "from tests.support import *; from xdc_tf.audio import synthetic_speech"
    mixture = "meeting_of(sentences(synthetic_speech.speak))[0].sum(0)"
    python("-c", f"{imports}; write('synthetic.wav', {mixture}, subtype='FLOAT')")
    check("synthetic", tmp_path)


@pytest.fixture
def real(speech, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, path in REAL.items():
        shutil.copy(speech / path, name)
    return tmp_path


@pytest.mark.parametrize("name", ["meeting", "call", "clip", "agent"])
def test_with_real_speech(name, real):
    check(name, real)


def test_in_the_report(real):
    flags = ["--num_speakers=auto", f"--edit_file={PINNED}/meeting.edits.json"]
    assert xdc("explain", "meeting.flac", *flags) == 0
    pinned = json.loads((PINNED / "meeting.outcome.json").read_text("utf-8"))["tracks"]
    page = (real / "meeting.html").read_text("utf-8")
    data = json.loads(page.split('id="data">')[1].split("</script>")[0])
    assert {f"meeting_{own['name']}.wav" for own in data["result"]["speakers"]} == set(pinned)
