"""The text files that follow from a result."""

from collections.abc import Callable

from xdc_tf.people.rttm import format_rttm
from xdc_tf.results.result import Result

#: By the option that asks for it: a file's ending, and its text for a result and the files' stem.
TEXT_FORMATS: dict[str, tuple[str, Callable[[Result, str], str]]] = {
    "rttm": (".rttm", lambda result, stem: format_rttm(result.turns, stem)),
    "json": (".json", lambda result, stem: result.to_json()),
}
