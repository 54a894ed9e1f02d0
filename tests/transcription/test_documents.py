"""The Word file, the table and ELAN's file, each read by another library than wrote it."""

import csv
import dataclasses
import io
import time
import zipfile
from xml.etree import ElementTree

import pytest
from docx2python import docx2python
from rustling.elan import ELAN

from tests.transcription.support import said, saved_talk
from xdc_tf import InputError
from xdc_tf.people import Turn
from xdc_tf.results.marks import marked_paragraphs

NAME = "=Dr. A&B 'x'"
TEXT = '=1+1, <b> & "so"; 李 ]]>'
WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


@pytest.fixture
def result():
    """Zoë's turn has no words."""
    return saved_talk().rename("s1", NAME).with_words(said(NAME, 0.5, TEXT))


def paragraphs_in(content):
    with docx2python(io.BytesIO(content)) as document:
        return document.body[0][0][0]


def rows_in(text):
    return list(csv.reader(io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8-sig", newline="")))


def tiers_in(text):
    (tiers,) = ELAN.from_strs([text]).tiers()
    return {
        name: [(own.start_time, own.end_time, own.value) for own in tier.annotations]
        for name, tier in tiers.items()
    }


def body_of(content):
    return ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(content)).read("word/document.xml"))


def test_the_word_file_has_a_paragraph_for_each_turn_and_nothing_else(result):
    content = result.to_docx()
    assert paragraphs_in(content) == [f"[00:00:00] {NAME}: {TEXT}", "[00:00:03] Zoë: [no words]"]
    styles = [own.get(f"{WORD}val") for own in body_of(content).iter() if own.tag.endswith("Style")]
    assert styles == ["Turn", "Time", "Speaker", "Turn", "Time", "Speaker", "Mark"]


def test_only_an_arabic_paragraph_runs_from_right_to_left():
    words = said("s1", 0.5, "12 مرحبا OK.") + said("Zoë", 4, "Say مرحبا")
    paragraphs = body_of(saved_talk().with_words(words).to_docx()).iter(f"{WORD}pPr")
    assert [own.find(f"{WORD}bidi") is not None for own in paragraphs] == [True, False]


def test_the_table_has_a_row_for_each_turn_and_no_formula(result):
    assert rows_in(result.to_text("csv")) == [
        ["start", "end", "speaker", "text"],
        ["0.5", "2.3", f"'{NAME}", f"'{TEXT}"],
        ["3.776", "7.04", "Zoë", "[no words]"],
    ]


@pytest.mark.parametrize("text", ["007", "May 3", "12:30", "-ish", "True"])
def test_a_spreadsheet_takes_no_words_for_a_number_or_a_date(text):
    rows = rows_in(saved_talk().with_words(said("s1", 0.5, text)).to_text("csv"))
    assert rows[1][3] == f"'{text}"


def test_elan_gets_a_tier_for_each_person_and_the_recording(result):
    text = result.add("default").to_text("eaf", "../R&D/a b.mp4")
    assert tiers_in(text) == {
        NAME: [(500, 2300, TEXT)],
        "Zoë": [(3776, 7040, "[no words]")],
        "default": [],
    }
    media = ElementTree.fromstring(text).find("HEADER/MEDIA_DESCRIPTOR").attrib
    assert (media["RELATIVE_MEDIA_URL"], media["MIME_TYPE"]) == ("../R&D/a b.mp4", "video/*")
    assert f'"./{result.recording}"' in result.to_text("eaf")


def test_annotations_on_one_tier_never_overlap_and_have_a_length():
    parts = [said("s1", 1, "a b c"), said("s1", 1.2, "d", pace=0)]
    words = [dataclasses.replace(w, paragraph=n) for n, own in enumerate(parts, 1) for w in own]
    tiers = tiers_in(saved_talk().with_words(words).to_text("eaf"))
    assert tiers["s1"] == [(1000, 1900, "a b c"), (1900, 1901, "d")]


def test_characters_that_xml_cannot_hold_spoil_no_file():
    result = saved_talk().with_words(said("s1", 0.5, "a\x00b\ud800\uffff"))
    result = dataclasses.replace(result, recording="\udcff\x01" + "a" * 300)
    assert paragraphs_in(result.to_docx())[0].endswith("a b\ufffd\ufffd")
    assert tiers_in(result.to_text("eaf"))["s1"][0][2] == "a b\ufffd\ufffd"


def test_the_same_result_gives_the_same_bytes_on_another_day(result, monkeypatch):
    first, now = (result.to_docx(), result.to_text("eaf")), time.time()
    monkeypatch.setattr(time, "time", lambda: now + 1e6)
    monkeypatch.setattr(time, "strftime", lambda *_: "later")
    assert (result.to_docx(), result.to_text("eaf")) == first


@dataclasses.dataclass
class Talk:
    turns: list
    words: list
    speakers = ("A", "B")


@pytest.mark.parametrize(
    ("pauses", "overlaps", "expected"),
    [
        (False, False, [" So we go on and then stop.", " Yes.", " [no words]"]),
        (True, False, [" So we go on (1.5) and then stop. (4.0)", " Yes.", " [no words]"]),
        (False, True, [" So //we go// on and then stop.", " //Yes.//", " [no words]"]),
    ],
)
def test_pauses_and_overlaps_are_marked_on_request(pauses, overlaps, expected):
    turns = [Turn(0, 2, "A", 0), Turn(0.6, 1.4, "B", 1), Turn(3.5, 5, "A", 0), Turn(9, 10, "B", 1)]
    words = said("A", 0, "So we go on", 0.5) + said("A", 3.5, "and then stop.", 0.5)
    talk = Talk(turns, words + said("B", 0.6, "Yes.", 0.8))
    paragraphs = marked_paragraphs(talk, pauses, overlaps)
    assert ["".join(run.text for run in runs) for _, runs in paragraphs] == expected


def test_what_cannot_be_written_is_refused(result):
    with pytest.raises(InputError, match="no text format 'pdf'"):
        result.to_text("pdf")
    with pytest.raises(InputError, match="no words yet"):
        dataclasses.replace(result, words=None).to_docx()
