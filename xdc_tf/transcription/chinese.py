"""Keeps Chinese in one script. Whisper chooses anew for each window."""

import dataclasses
import functools
import itertools
import re
from collections.abc import Sequence
from typing import Any

from xdc_tf.transcription.placing import Placed

CHINESE = ("zh", "yue")
# OpenCC's conversions, by what a user may add to the language, as in zh-TW.
_TO_SIMPLIFIED = "t2s"
_CONVERSIONS = {
    "hans": _TO_SIMPLIFIED,
    "hk": "s2hk",
    "mo": "s2hk",
    "tw": "s2tw",
    "hant": "s2tw",
    "traditional": "s2tw",
}


def in_one_script(words: Sequence[Placed], language: str) -> list[Placed]:
    """`language` is as the user wrote it. A character may depend on those beside it."""
    tags = re.findall("[a-z]+", language.lower())
    conversion = next((own for tag, own in _CONVERSIONS.items() if tag in tags), _TO_SIMPLIFIED)
    text = _converter(conversion).convert("".join(word.text for word in words))
    starts = itertools.accumulate((len(word.text) for word in words[:-1]), initial=0)
    spans = itertools.pairwise([*starts, len(text)])
    return [
        dataclasses.replace(word, text=text[start:end])
        for word, (start, end) in zip(words, spans, strict=False)
    ]


@functools.cache
def _converter(conversion: str) -> Any:
    import opencc

    return opencc.OpenCC(f"{conversion}.json")
