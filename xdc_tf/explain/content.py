"""What the page is told about the people and the templates, as plain values for JSON."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from xdc_tf.explain.material import Material
from xdc_tf.explain.packing import deflated, in_steps
from xdc_tf.explain.templates import template_bands, template_pitches
from xdc_tf.explain.voices import talking
from xdc_tf.people.counting import MOST_PEOPLE
from xdc_tf.people.speech import cell_frames
from xdc_tf.people.turns import TURN_RULE
from xdc_tf.results import Result
from xdc_tf.results.arrays import packed
from xdc_tf.results.result import result_as_json
from xdc_tf.stages.explanation import Explanation

_RULES = {"turnRule": TURN_RULE, "mostPeople": MOST_PEOPLE}
_ROOM_HERTZ = (250, 1000, 3000)


def people_of_result(result: Result) -> dict[str, Any]:
    """Segments are named by their stream and first cell, which no edit changes."""
    (channel,) = result.channels
    evidence = channel.evidence
    places = np.stack([evidence.streams, evidence.starts], 1)
    examples = [row for track in range(len(channel.people)) for row in evidence.examples(track)]
    # A page is passed on, and a folder's path may say who made it and where.
    separator = dataclasses.replace(result.separator, name=Path(result.separator.name).name)
    return _RULES | {
        "result": result_as_json(dataclasses.replace(result, separator=separator)),
        "doubtful": places[evidence.most_doubtful()].tolist(),
        "examples": places[examples].tolist(),
    }


def people_of_explanation(explanation: Explanation, start: float) -> dict[str, Any]:
    """Those entries of a result that lanes are drawn from. Each track is a stream of its own."""
    people, tracks, stft = explanation.people, len(explanation.activations), explanation.stft
    channel = {
        "seconds": explanation.duration,
        "background": tracks > len(people),
        "cell_frames": cell_frames(stft.frame_rate),
        "cells": [[[0, track]] for track in range(tracks)],
        "talking": packed(talking(explanation)[: len(people)], "uint8"),
    }
    result = {
        "recording": {"start": start},
        "separator": {"stft": vars(stft)},
        "upper_band": explanation.result.upper_band,
        "speakers": [{"name": name} for name in people],
        "channels": [channel],
    }
    return _RULES | {"result": result, "doubtful": [], "examples": [], "isReadOnly": True}


def templates_and_room(material: Material) -> dict[str, Any]:
    steps, scale = in_steps(material.templates)
    return {
        "templates": {"shape": steps.shape, "steps": deflated(steps), **scale},
        "pitches": _rounded(template_pitches(material), 0),
        "bands": _rounded(template_bands(material), -1),
        "room": material.room and _decay(material),
    }


def _decay(material: Material) -> list[dict[str, Any]]:
    assert material.room
    decay, hertz = material.room.decay(), material.frequencies
    bins = [int(np.abs(hertz - wanted).argmin()) for wanted in _ROOM_HERTZ]
    return [
        {"hertz": round(hertz[index], -1), "decibels": _rounded(decay[index], 1)} for index in bins
    ]


def _rounded(values: np.ndarray, digits: int) -> list[Any]:
    """As nested lists, with None for NaN."""
    rounded = np.round(values.astype(np.float64), digits)
    return np.where(np.isfinite(rounded), rounded, None).tolist()  # type: ignore[call-overload]
