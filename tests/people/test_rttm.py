import pytest
from pyannote.database.util import load_rttm

from xdc_tf import InputError
from xdc_tf.people import Turn, format_rttm, read_rttm

LINE = "SPEAKER call 1 {} 2.25 <NA> <NA> {} <NA> <NA>"


@pytest.mark.parametrize(
    "name",
    ["call", "my call\t2", '"a', "NA", "null", "nan", "007", "Встреча\u00a01", "a\udcff", "#N/A"],
)
def test_pyannote_reads_the_file_whatever_the_names(name, tmp_path):
    turns = [Turn(0.5, 2.0, name, 0), Turn(1.5, 3.25, "s2", 1)]
    (tmp_path / "a.rttm").write_text(format_rttm(turns, name, start=10), "utf-8")
    (annotation,) = load_rttm(tmp_path / "a.rttm").values()
    found = [(s.start, s.end, type(label)) for s, _, label in annotation.itertracks(True)]
    assert found == [(10.5, 12.0, str), (11.5, 13.25, str)]
    assert [turn.track for turn in read_rttm(tmp_path / "a.rttm")] == [0, 1]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_people_save_it(encoding, tmp_path):
    lines = [";; notes", "SPKR-INFO call 1 <NA>", LINE.format("4,5", "Zoë").replace(" ", "\t"), ""]
    (tmp_path / "a.rttm").write_bytes("\r\n".join([*lines, LINE.format(1, "b")]).encode(encoding))
    assert read_rttm(tmp_path / "a.rttm") == [Turn(1, 3.25, "b", 1), Turn(4.5, 6.75, "Zoë", 0)]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (LINE.format(-1, "a"), "line 2.*not a number"),
        (LINE.format("nan", "a"), "not a number"),
        (LINE.format(1, "Ana Maria"), "no space"),
        (LINE.format(1, "<NA>"), "name the speaker"),
        (LINE.format(1, "a").replace(" ", ","), "expected SPEAKER"),
        (LINE.format(1, "a").replace("call", "other"), "several recordings"),
    ],
)
def test_what_could_be_misread_is_refused(line, message, tmp_path):
    (tmp_path / "a.rttm").write_text(f"{LINE.format(0, 'a')}\n{line}\n")
    with pytest.raises(InputError, match=message):
        read_rttm(tmp_path / "a.rttm")
