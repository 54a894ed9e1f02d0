"""The text files that follow from a result."""

from collections.abc import Callable

from xdc_tf.people.rttm import format_rttm
from xdc_tf.results.paragraphs import format_txt
from xdc_tf.results.result import Result
from xdc_tf.results.subtitles import format_srt, format_vtt
from xdc_tf.results.tiers import format_labels, format_textgrid

#: By the option that asks for it: a file's ending, and its text for a result and the files' stem.
TEXT_FORMATS: dict[str, tuple[str, Callable[[Result, str], str]]] = {
    "rttm": (".rttm", lambda result, stem: format_rttm(result.turns, stem)),
    "labels": (".labels.txt", lambda result, stem: format_labels(result)),
    "textgrid": (".TextGrid", lambda result, stem: format_textgrid(result)),
    "txt": (".txt", lambda result, stem: format_txt(result)),
    "srt": (".srt", lambda result, stem: format_srt(result)),
    "vtt": (".vtt", lambda result, stem: format_vtt(result)),
    "json": (".json", lambda result, stem: result.to_json()),
}
