"""Each reader refuses what lies beyond the limit that the manual states."""

import json
import os
import shutil

import numpy as np
import pytest

import xdc_tf
from tests.support import ROOT, two_voices, write
from xdc_tf import InputError, Result
from xdc_tf.batch.lists import read_list
from xdc_tf.cli.flagfiles import expand_flagfiles
from xdc_tf.evaluation.mixture_sets import find_mixtures
from xdc_tf.evaluation.stm import read_stm
from xdc_tf.people import Voice, read_rttm
from xdc_tf.people.rttm import read_uem
from xdc_tf.results.arrays import packed
from xdc_tf.separation.files import write_outputs
from xdc_tf.speaker_models.calibration import Calibration


def recordings(path):
    return read_list(path, path.name, str(path.parent))


def flags(path):
    return expand_flagfiles([f"--flagfile={path}"])


BY_LINE = [recordings, find_mixtures, read_rttm, read_uem, read_stm]
MEGABYTES = dict.fromkeys([*BY_LINE, Result.load], 100)
MEGABYTES |= dict.fromkeys([flags, Voice.load, Calibration.load], 1)
LINES = {
    read_rttm: "SPEAKER call 1 {0} 1 <NA> <NA> s{1} <NA> <NA>\n",
    read_stm: "call 1 s{1} {0} {0}.5 yes\n",
    read_uem: "call 1 {0} {0}.5\n",
}


@pytest.fixture
def path(tmp_path):
    (tmp_path / "a.wav").touch()
    return tmp_path / "given"


@pytest.mark.parametrize(("read", "megabytes"), MEGABYTES.items())
def test_a_large_file(read, megabytes, path):
    path.touch()
    os.truncate(path, megabytes * 10**6 + 1)
    with pytest.raises(InputError, match=f"given: has more than {megabytes} MB"):
        read(path)


@pytest.mark.skipif(not os.path.exists("/dev/zero"), reason="needs /dev/zero")
def test_a_file_without_end():
    with pytest.raises(InputError, match="more than 1 MB"):
        flags("/dev/zero")


@pytest.mark.parametrize("read", BY_LINE)
@pytest.mark.parametrize(
    ("unit", "times", "message"),
    [("#\n", 1_000_001, "more than 1,000,000 lines"), ("#", 100_001, "line 1: .* 100,000 char")],
)
def test_many_lines_or_a_long_one(read, unit, times, message, path):
    path.write_text(unit * times)
    with pytest.raises(InputError, match=message):
        read(path)


@pytest.mark.slow
@pytest.mark.parametrize("read", LINES)
def test_many_lines_for_one_recording(read, path):
    path.write_text("".join(LINES[read].format(n, 1) for n in range(100_001)))
    with pytest.raises(InputError, match="more than 100,000 lines for call"):
        read(path)


@pytest.mark.parametrize("read", [read_rttm, read_stm])
def test_many_speakers(read, path):
    lines = [LINES[read].format(n, n) for n in range(251)]
    path.write_text("".join(lines[:250]))
    assert read(path)
    path.write_text("".join(lines))
    with pytest.raises(InputError, match="more than 250 speakers for call"):
        read(path)


def test_a_table_of_many_cells_or_with_a_late_header(path):
    path.write_text("path,id\n" + ("," * 999 + "\n") * 10_000)
    with pytest.raises(InputError, match="more than 10,000,000 cells"):
        recordings(path)
    table = "source_1,source_2\na.wav,a.wav\n"
    path.write_text("\n" * 99 + table)
    assert len(find_mixtures(path)) == 1
    path.write_text("\n" * 100 + table)
    with pytest.raises(InputError, match="in its first 100 lines"):
        find_mixtures(path)


def test_a_list_that_begins_with_many_bad_lines(path):
    path.write_text("prose\n" * 999 + "a.wav\n" + "prose\n")
    assert len(recordings(path)) == 1001
    path.write_text("prose\n" * 1000 + "a.wav\n")
    with pytest.raises(InputError, match="line 1: prose: no such file"):
        recordings(path)


@pytest.mark.parametrize(
    ("files", "times", "message"), [(15, 9, "0: has more than 10,000 lines"), (20, 1, "through 20")]
)
def test_flagfiles_that_include_many_others(files, times, message, tmp_path):
    for number in range(files):
        (tmp_path / str(number)).write_text(f"--flagfile={number + 1}\n" * times + "\n" * 50)
    (tmp_path / str(files)).write_text("--seed=1")
    with pytest.raises(InputError, match=message):
        flags(tmp_path / "0")


def test_a_model_folder(tmp_path):
    folder = shutil.copytree(ROOT / "tests/formats/v1/nmfd", tmp_path / "model")
    description = folder / "model.json"
    content = json.loads(description.read_text())
    for changes, message in [
        ({"stft": content["stft"] | {"window": 2**40}}, "more than 65,536 samples"),
        ({"training": {"notes": " " * 10**7}}, "more than 10 MB"),
    ]:
        description.write_text(json.dumps(content | changes))
        with pytest.raises(InputError, match=rf"model\.json: .*{message}"):
            xdc_tf.load(folder)


def claiming(kind, *shape):
    """An array that is refused for its size, before its data are looked at."""
    return {"type": kind, "shape": shape, "data": ""}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"envelope": claiming("uint8", 2**30)}, "more than 200 MB of arrays"),
        ({"seconds": 360_001}, "more than 100 hours"),
        ({"talking": claiming("uint8", 2, 25_000_001)}, "more than 50,000,000 frames"),
        ({"envelope": packed(np.zeros(100), "uint8")}, "envelope: .* does not fit"),
        ({"talking": packed(np.zeros((2, 1000)), "uint8")}, "talking: .* does not fit"),
        ({"chunk_marks": packed(np.zeros((1000, 16, 2)), "float32")}, "chunk_marks: .* not fit"),
        ({"room": packed(np.zeros((257, 1001)), "float32")}, "room: .* does not fit"),
        ({"voices": [None] * 17}, "voices: .* length <= 16"),
    ],
)
def test_a_result_s_length_bounds_its_arrays(changes, message):
    content = json.loads((ROOT / "tests/formats/v1/talk.json").read_text("utf-8"))
    content["channels"][0] |= changes
    with pytest.raises(InputError, match=f"^a.json: .*{message}"):
        Result.from_json(json.dumps(content), "a.json")


def test_json_of_many_small_values():
    with pytest.raises(InputError, match="more than 6,000,000 values"):
        Result.from_json("[" + "{}," * 3_000_000 + "{}]")


def test_no_result_is_made_that_would_be_too_long_to_open(bundled, tmp_path, monkeypatch):
    monkeypatch.setattr("xdc_tf.stages.deciding.MOST_HOURS", 1 / 3600)
    write(tmp_path / "a.wav", two_voices(2).sum(0))
    with pytest.raises(InputError, match="A result holds up to"):
        write_outputs(bundled, tmp_path / "a.wav", tmp_path / "a", xdc_tf.Options(json=True))
    assert not (tmp_path / "a.json").exists()
