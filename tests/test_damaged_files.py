"""A damaged file is read, or refused in one line that names it. It never gives a traceback."""

import pytest

from tests.damage import assert_read_or_refused, damaged_json, damaged_texts
from tests.support import ROOT
from xdc_tf import Result
from xdc_tf.batch.lists import read_list
from xdc_tf.evaluation.diarization import diarization_error
from xdc_tf.evaluation.mixture_sets import find_mixtures
from xdc_tf.evaluation.stm import read_stm
from xdc_tf.people import Voice, read_rttm
from xdc_tf.people.rttm import read_uem
from xdc_tf.speaker_models.calibration import Calibration

PINNED = ROOT / "tests/formats/b1550bc"
RTTM = """SPEAKER call 1 0.200 3.240 <NA> <NA> Ana <NA> <NA>
NOSCORE call 1 4 1
SPEAKER call 1 3.776 3.264 <NA> <NA> Zoë <NA> <NA>
"""


def recordings(path):
    return read_list(path, str(path), str(path.parent))


def scored_turns(path):
    turns = read_rttm(path)
    assert diarization_error(turns, turns).rate < 1e-9


def saved_again(path):
    result = Result.load(path)
    assert Result.from_json(result.to_json()) == result


TEXTS = {
    "list.txt": (recordings, '# May\na.wav\n"b 2.wav"\n'),
    "list.csv": (recordings, 'Calls\nid,path\none,a.wav\ntwo,"b 2.wav"\n'),
    "wav.scp": (recordings, "one a.wav\ntwo b 2.wav\n"),
    "mixtures.csv": (
        find_mixtures,
        "id,source_1,gain_1_db,source_2,gain_2_db\nm,a.wav,-1.5,b 2.wav,1.5\n",
    ),
    "librimix.csv": (
        find_mixtures,
        "mixture_ID,mixture_path,source_1_path,source_2_path\nm,a.wav,a.wav,b 2.wav\n",
    ),
    "call.rttm": (scored_turns, RTTM),
    "call.uem": (read_uem, "call 1 0 4.5\ncall 1 6 9\n"),
    "call.stm": (read_stm, ";; Calls\ncall 1 Ana 0.2 3.4 <o,f0> good morning\ncall 1 Zoë 4 7 hi\n"),
}
JSON_FILES = {
    **dict.fromkeys(["words.json", "each_channel.json", "room.json"], saved_again),
    "voices/Ben.voice": Voice.load,
    "tiny.calibration.json": Calibration.load,
}


@pytest.mark.parametrize("name", TEXTS)
def test_a_damaged_text_file(name, tmp_path):
    (read, text), path = TEXTS[name], tmp_path / name
    for recording in ("a.wav", "b 2.wav"):
        (tmp_path / recording).touch()
    path.write_text(text, "utf-8")
    read(path)
    assert_read_or_refused(read, path, damaged_texts(text, 250))


@pytest.mark.parametrize("name", JSON_FILES)
@pytest.mark.parametrize(("damage", "count"), [(damaged_texts, 100), (damaged_json, 300)])
def test_a_damaged_json_file(name, damage, count, tmp_path):
    text = (PINNED / name).read_text("utf-8")
    assert_read_or_refused(JSON_FILES[name], tmp_path / "damaged", damage(text, count))
