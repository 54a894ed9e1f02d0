"""What release b1550bc stored opens whole, and gives the tracks that it gave then.

The files in tests/formats/b1550bc are that release's own. Never regenerate them.
"""

import json
import os
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

from tests.speaker_models.support import write_model
from tests.support import ROOT, error_line, python, write, xdc
from xdc_tf import Result
from xdc_tf.people import Voice

PINNED = ROOT / "tests/formats/b1550bc"
RESULTS = ["words", "background", "room", "each_channel", "refined", "tracking"]
# Where a chunk ended, that release let the huge last activations of the paper's model be heard.
CHUNK_ENDS = {"tracking": [16, 17, 28, 29]}
BATCH = ["separate", "calls", "--format=wav16", "--rttm", "--json", "--output_dir=batch"]


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    done = python("-m", "tests.pinned_recordings", cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture(autouse=True)
def here(recordings, tmp_path, monkeypatch):
    for folder in (recordings, PINNED):
        shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def content_of(path):
    return json.loads(Path(path).read_text("utf-8"))


def assert_holds(found, pinned):
    """A later release may write more entries."""
    if isinstance(pinned, dict):
        for key in pinned.keys() - {"format_version"}:
            assert_holds(found[key], pinned[key])
    elif isinstance(pinned, list):
        for own, other in zip(found, pinned, strict=True):
            assert_holds(own, other)
    else:
        assert found == pinned


def assert_outlines(tracks, pinned, left_out=()):
    """An outline is the level of every part of forty."""
    assert tracks.keys() == pinned.keys()
    loudest = max(map(max, pinned.values()))
    for name, track in tracks.items():
        outline = [part.std() for part in np.array_split(track, 40)]
        found, wanted = np.delete([outline, pinned[name]], list(left_out), axis=1)
        np.testing.assert_allclose(found, wanted, atol=0.01 * loudest, err_msg=name)


def run_as_pinned(name):
    """Checks the tracks, and gives the lines of today's RTTM file and of the pinned one."""
    pinned = content_of(f"{name}.outcome.json")
    arguments = shlex.split(pinned["command"])[1:]
    assert xdc(*arguments) == 0
    (folder,) = (Path(own.split("=")[1]) for own in arguments if own.startswith("--output_dir"))
    tracks = {path.name: soundfile.read(path)[0] for path in folder.glob("*.wav")}
    assert_outlines(tracks, pinned["tracks"], CHUNK_ENDS.get(name, []))
    if "upper_bands" in pinned:
        rate = soundfile.info(arguments[1]).samplerate
        high_pass = signal.butter(8, 4500, "high", fs=rate, output="sos")
        bands = {name: signal.sosfilt(high_pass, track) for name, track in tracks.items()}
        assert_outlines(bands, pinned["upper_bands"])
    (rttm,) = folder.glob("*.rttm")
    return rttm.read_text("utf-8").splitlines(), pinned["rttm"]


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_loses_nothing_when_it_is_saved_again(name):
    Result.load(f"{name}.json").save("again.json")
    assert_holds(content_of("again.json"), content_of(f"{name}.json"))


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_gives_its_tracks_and_turns(name):
    turns, pinned = run_as_pinned(name)
    assert turns == pinned


def test_a_result_gives_its_transcript_without_a_whisper():
    assert xdc("transcribe", "talk.wav", "--result=words.json", "--whisper=missing") == 0
    text = Path("talk.txt").read_text("utf-8-sig")
    assert "Ben: Good morning, I would like to open an account." in text
    assert "Zoë: And please come back tomorrow." in text


def test_an_edit_file_of_version_2_with_the_edit_that_its_page_showed():
    turns, pinned = ([line.split() for line in own] for own in run_as_pinned("edited"))
    assert [own[7] for own in turns] == [own[7] for own in pinned]
    # The file holds no turns of the steered tracks. Today's speech detector finds their edges.
    edges, pinned_edges = (np.array(own)[:, 3:5].astype(float).cumsum(1) for own in (turns, pinned))
    np.testing.assert_allclose(edges, pinned_edges, atol=0.15)


def test_saved_voices_name_their_people():
    Voice.load("voices/Ben.voice").save("again.voice")
    assert_holds(content_of("again.voice"), content_of("voices/Ben.voice"))
    assert xdc("separate", "talk.wav", "--voices_dir=voices", "--json", "--notracks") == 0
    assert [turn.speaker for turn in Result.load("talk.json").turns] == ["Ben", "Zoë"] * 2


def test_a_calibration_serves_its_model(capsys):
    flags = ["--speaker_model=tiny.onnx", "--json", "--notracks", "--num_speakers=auto"]
    write_model(Path("tiny.onnx"))
    assert xdc("separate", "talk.wav", *flags) == 0
    assert "calibrat" not in capsys.readouterr().err
    other = content_of("tiny.calibration.json")
    Path("tiny.calibration.json").write_text(json.dumps(other | {"probe": other["probe"][::-1]}))
    assert xdc("separate", "hall.wav", *flags) == 1
    assert "tiny.calibration.json: is for another model" in error_line(capsys)


@pytest.fixture(params=["files", "attributes"])
def finished_batch(request):
    """Of silent recordings, whose tracks can be written here byte for byte."""
    for name, samples in (("quiet", 8000), ("short", 4000)):
        write(f"calls/{name}.wav", np.zeros(samples), subtype="PCM_24")
        for track in ("s1", "s2"):
            write(f"batch/{name}_{track}.wav", np.zeros(samples), subtype="PCM_16")
    if request.param == "attributes":
        shutil.rmtree("batch/.xdc")
        os.remove("batch/summary.csv")
        for receipt in Path("attributes").iterdir():
            for path in Path("batch").glob(f"{receipt.stem}*"):
                try:
                    os.setxattr(path, "user.xdc_tf.receipt", receipt.read_bytes())
                except (OSError, AttributeError):
                    pytest.skip("This file system has no extended attributes.")


@pytest.mark.parametrize("flag", ["--skip_existing", "--overwrite"])
def test_receipts_show_that_a_batch_s_outputs_are_the_product_s_own(flag, finished_batch):
    """The batch may be done again, but no file is refused, or kept aside as the user's."""

    def outputs():
        return {path for name in ("quiet", "short") for path in Path("batch").rglob(f"*{name}*")}

    before = outputs()
    assert xdc(*BATCH, flag) == 0
    assert outputs() == before
