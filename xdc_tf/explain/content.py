"""What the page is told about the people and the templates, as plain values for JSON."""

from typing import Any

import numpy as np

from xdc_tf.explain.packing import deflated, in_steps
from xdc_tf.explain.subject import Subject
from xdc_tf.explain.templates import template_bands, template_pitches
from xdc_tf.people.cast import MOST_PEOPLE
from xdc_tf.people.turns import TURN_RULE
from xdc_tf.results import Result
from xdc_tf.results.arrays import packed
from xdc_tf.results.writing import result_as_json

_RULES = {"turnRule": TURN_RULE, "mostPeople": MOST_PEOPLE}
_ROOM_HERTZ = (250, 1000, 3000)


def people_of_result(result: Result) -> dict[str, Any]:
    """Segments are named by their stream and first cell, which no edit changes."""
    (channel,) = result.channels
    evidence = channel.evidence
    places = np.stack([evidence.streams, evidence.starts], 1)
    examples = [row for track in range(len(channel.people)) for row in evidence.examples(track)]
    return _RULES | {
        "result": result_as_json(result),
        "doubtful": places[evidence.most_doubtful()].tolist(),
        "examples": places[examples].tolist(),
    }


def people_of_explanation(subject: Subject, start: float) -> dict[str, Any]:
    """Those entries of a result that lanes are drawn from. Each track is a stream of its own."""
    lineup, stft = subject.lineup, subject.stft
    channel = {
        "seconds": subject.survey.samples / subject.survey.rate,
        "background": lineup.has_background,
        "cell_frames": lineup.cell_frames,
        "cells": [[[0, track]] for track in range(len(lineup.names))],
        "talking": packed(subject.talking.T, "uint8"),
    }
    result = {
        "recording": {"start": start},
        "separator": {"stft": vars(stft)},
        "upper_band": subject.result and subject.result.upper_band,
        "speakers": [{"name": name} for name in lineup.people],
        "channels": [channel],
    }
    return _RULES | {"result": result, "doubtful": [], "examples": []}


def templates_and_room(subject: Subject) -> dict[str, Any]:
    steps, scale = in_steps(subject.templates)
    return {
        "templates": {"shape": steps.shape, "steps": deflated(steps), **scale},
        "pitches": _rounded(template_pitches(subject), 0),
        "bands": _rounded(template_bands(subject), -1),
        "room": subject.room and _decay(subject),
    }


def _decay(subject: Subject) -> list[dict[str, Any]]:
    assert subject.room
    decay, hertz = subject.room.decay(), subject.frequencies
    bins = [int(np.abs(hertz - wanted).argmin()) for wanted in _ROOM_HERTZ]
    return [
        {"hertz": round(hertz[index], -1), "decibels": _rounded(decay[index], 1)} for index in bins
    ]


def _rounded(values: np.ndarray, digits: int) -> list[Any]:
    """As nested lists, with None for NaN."""
    rounded = np.round(values.astype(np.float64), digits)
    return np.where(np.isfinite(rounded), rounded, None).tolist()  # type: ignore[call-overload]
