"""The transcript as a Word file.

Its body holds only paragraphs that begin with a time and then `Name:`, which is what NVivo and
MAXQDA import. So the recording's name stands in the pages' header.
"""

import io
import unicodedata
import zipfile
from collections.abc import Mapping
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from xdc_tf.results.marks import OVERLAP, marked_paragraphs
from xdc_tf.results.wording import clock, one_line
from xdc_tf.results.words import Transcript

_TURN, _TIME, _SPEAKER, _MARK = "Turn", "Time", "Speaker", "Mark"
_GREY, _BLUE = RGBColor(0x66, 0x66, 0x66), RGBColor(0x1F, 0x3F, 0x73)
_A4 = Cm(21), Cm(29.7)
_MARGIN, _INDENT = Cm(2.5), Cm(1.4)


def format_docx(
    result: Transcript, title: str, languages: Mapping[str, str], pauses: bool, overlaps: bool
) -> bytes:
    """`languages` are by speaker, for Word's check of the spelling."""
    document = docx.Document()
    document.core_properties.title = one_line(title)[:255]  # The most that the format holds.
    document.core_properties.author = document.core_properties.comments = ""
    _add_styles(document.styles)
    legend = ["(1.5) is a pause, in seconds."] * pauses
    legend += [f"{OVERLAP}Words{OVERLAP} overlap another's."] * overlaps
    _lay_out(document.sections[0], one_line(title), "  ".join(legend))
    for first, runs in marked_paragraphs(result, pauses, overlaps):
        paragraph = document.add_paragraph()
        # By their ids: python-docx would search all styles for each, which takes most of the time.
        element = paragraph.paragraph_format.element
        element.style = _TURN
        is_right_to_left = _is_right_to_left("".join(run.text for run in runs if not run.is_mark))
        if is_right_to_left:
            element.get_or_add_pPr().append(OxmlElement("w:bidi"))
        paragraph.add_run(f"[{clock(first.start)}] ").element.style = _TIME
        paragraph.add_run(f"{one_line(first.speaker)}:").element.style = _SPEAKER
        for run in runs:
            added = paragraph.add_run(run.text)
            if run.is_mark:
                added.element.style = _MARK
            else:
                _set_language(added, languages.get(first.speaker), is_right_to_left)
    file = io.BytesIO()
    document.save(file)
    return _without_dates(file)


def _add_styles(styles: Any) -> None:
    styles["Normal"].font.name = "Calibri"
    turn = styles.add_style(_TURN, WD_STYLE_TYPE.PARAGRAPH)
    turn.base_style, turn.quick_style = styles["Normal"], True
    layout = turn.paragraph_format
    layout.left_indent, layout.first_line_indent, layout.space_after = _INDENT, -_INDENT, Pt(7)
    time, speaker, mark = (
        styles.add_style(name, WD_STYLE_TYPE.CHARACTER).font for name in (_TIME, _SPEAKER, _MARK)
    )
    time.size, time.color.rgb = Pt(9), _GREY
    speaker.bold, speaker.cs_bold, speaker.color.rgb = True, True, _BLUE
    mark.italic, mark.color.rgb = True, _GREY


def _lay_out(section: Any, title: str, legend: str) -> None:
    section.page_width, section.page_height = _A4
    section.left_margin = section.right_margin = section.top_margin = _MARGIN
    header, footer = section.header.paragraphs[0], section.footer.paragraphs[0]
    header.add_run(title, _SPEAKER)
    header.add_run(legend and f"    {legend}", _TIME)
    header.paragraph_format.space_after = Pt(12)
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer.paragraph_format.element.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))


def _is_right_to_left(text: str) -> bool:
    """By its first letter, as Unicode decides it."""
    directions = map(unicodedata.bidirectional, text)
    return next((own != "L" for own in directions if own in ("L", "R", "AL")), False)


def _set_language(run: Any, language: str | None, is_right_to_left: bool) -> None:
    if is_right_to_left:
        run.font.rtl = True
    if language:
        attribute = "w:bidi" if is_right_to_left else "w:val"
        mark = OxmlElement("w:lang", {qn(attribute): one_line(language)})
        run.element.get_or_add_rPr().append(mark)


def _without_dates(file: io.BytesIO) -> bytes:
    """So that the same result gives the same bytes."""
    plain = io.BytesIO()
    with zipfile.ZipFile(file) as dated, zipfile.ZipFile(plain, "w") as archive:
        for name in dated.namelist():
            archive.writestr(zipfile.ZipInfo(name), dated.read(name), zipfile.ZIP_DEFLATED)
    return plain.getvalue()
