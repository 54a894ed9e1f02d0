"""Results with made-up words."""

import dataclasses

from tests.support import ROOT
from xdc_tf import Result
from xdc_tf.results import Word


def said(speaker, start, text, pace=0.3):
    """A word every `pace` seconds. A `|` parts words that have no space between them."""
    parts = [(own, n > 0) for word in text.split(" ") for n, own in enumerate(word.split("|"))]
    return [
        Word(round(start + n * pace, 3), round(start + (n + 1) * pace, 3), speaker, own, joined)
        for n, (own, joined) in enumerate(parts)
    ]


def saved_talk():
    """s1 has a turn from 0.2 to 3.44 s, and Zoë from 3.776 to 7.04 s."""
    return Result.load(ROOT / "tests/formats/v1/talk.json")


def talk_of(*speeches):
    """Two hours long, with a person for each name that the words have."""
    result, words = saved_talk(), [word for speech in speeches for word in speech]
    for name in sorted({word.speaker for word in words} - set(result.speakers)):
        result = result.add(name)
    channel = dataclasses.replace(result.channels[0], seconds=7200.0)
    return dataclasses.replace(result, channels=(channel,)).with_words(words)
