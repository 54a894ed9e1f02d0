"""The text files that follow from a result."""

from collections.abc import Callable
from typing import Protocol

from xdc_tf.people.rttm import format_rttm
from xdc_tf.results.elan import format_eaf
from xdc_tf.results.paragraphs import NO_WORDS, format_txt, segments_of
from xdc_tf.results.subtitles import format_srt, format_vtt
from xdc_tf.results.tiers import format_labels, format_textgrid
from xdc_tf.results.wording import one_line
from xdc_tf.results.words import Transcript
from xdc_tf.system.spreadsheets import as_text, format_table


class Savable(Transcript, Protocol):
    def to_json(self) -> str: ...


def format_csv(result: Transcript) -> str:
    rows = (
        (own.start, own.end, as_text(one_line(own.speaker)), as_text(own.text or NO_WORDS))
        for own in segments_of(result)
    )
    # Without the mark, Excel reads the words in the system's own code page.
    return "\ufeff" + format_table(("start", "end", "speaker", "text"), rows)


#: By the option that asks for it: a file's ending, and its text for a result and for what the file
#: calls the recording.
TEXT_FORMATS: dict[str, tuple[str, Callable[[Savable, str], str]]] = {
    "rttm": (".rttm", lambda result, stem: format_rttm(result.turns, stem)),
    "labels": (".labels.txt", lambda result, _: format_labels(result)),
    "textgrid": (".TextGrid", lambda result, _: format_textgrid(result)),
    "txt": (".txt", lambda result, _: format_txt(result)),
    "srt": (".srt", lambda result, _: format_srt(result)),
    "vtt": (".vtt", lambda result, _: format_vtt(result)),
    "csv": (".csv", lambda result, _: format_csv(result)),
    "eaf": (".eaf", format_eaf),
    "json": (".json", lambda result, _: result.to_json()),
}
#: Of those, and of the Word file.
ENDINGS = {kind: ending for kind, (ending, _) in TEXT_FORMATS.items()} | {"docx": ".docx"}
