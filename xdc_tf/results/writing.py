"""A result as the text of its file. docs/results.md describes the format."""

import dataclasses
import json
from typing import Any

import numpy as np

from xdc_tf.results.arrays import packed
from xdc_tf.results.channel import Channel
from xdc_tf.results.result import Result, Word

FORMAT_VERSION = 1
KIND = "xdc_tf result"


def format_result(result: Result) -> str:
    """What people read comes first, with a line for each speaker, turn and word."""

    def text(value: Any) -> str:
        # A file's name may hold bytes that are no text, and those must stay escaped.
        plain = json.dumps(value, ensure_ascii=False, allow_nan=False)
        return plain.encode(errors="backslashreplace").decode()

    entries = []
    for key, value in result_as_json(result).items():
        if isinstance(value, list) and value:
            rows = ",\n".join(f"  {text(row)}" for row in value)
            entries.append(f' "{key}": [\n{rows}\n ]')
        else:
            entries.append(f' "{key}": {text(value)}')
    return "{\n" + ",\n".join(entries) + "\n}\n"


def result_as_json(result: Result) -> dict[str, Any]:
    scores, languages = result.name_scores, result.languages
    words = {} if result.words is None else {"words": list(map(_word, result.words))}
    return {
        "kind": KIND,
        "format_version": FORMAT_VERSION,
        "recording": {
            "name": result.recording,
            "start": float(result.start),
            "duration": result.duration and float(result.duration),
            "sound_track": result.sound_track,
            "each_channel": result.each_channel,
        },
        "separator": dataclasses.asdict(result.separator),
        "speaker_model": result.speaker_model,
        "refiner": result.refiner,
        **({"upper_band": result.upper_band} if result.upper_band else {}),
        "speakers": [
            {"name": name, "name_score": scores.get(name), "language": languages.get(name)}
            for name in result.speakers
        ],
        "turns": [{"start": t.start, "end": t.end, "speaker": t.speaker} for t in result.turns],
        **words,
        "channels": list(map(_channel, result.channels)),
    }


def _word(word: Word) -> dict[str, Any]:
    fields = {"start": word.start, "end": word.end, "speaker": word.speaker, "word": word.word}
    return fields | ({"joined": True} if word.joined else {})


def _channel(channel: Channel) -> dict[str, Any]:
    assignment, evidence = channel.assignment, channel.evidence
    places = np.stack([evidence.streams, evidence.starts, evidence.stops, evidence.tracks], 1)
    return {
        "number": channel.number,
        **({"mix": list(channel.mix)} if channel.mix else {}),
        "seconds": channel.seconds,
        "method": channel.method.value,
        "outputs": list(channel.outputs),
        "background": assignment.has_background,
        "people_heard": channel.people_heard,
        "cell_frames": assignment.cell_frames,
        "cells": [_changes(stream) for stream in assignment.cells.T],
        "talking": packed(channel.talking.T, "uint8"),
        "envelope": packed(channel.envelope, "uint8"),
        "chunk_marks": packed(channel.chunk_marks, "float32"),
        "room": None if channel.room is None else packed(channel.room, "float32"),
        "voices": [
            None
            if person.voice is None
            else {"seconds": person.voice_seconds, "vector": packed(person.voice, "float32")}
            for person in channel.people
        ],
        "evidence": {
            "has_decided": evidence.has_decided,
            "segments": packed(places, "int32"),
            "seconds": packed(evidence.seconds, "float32"),
            "likeness": packed(evidence.likeness, "float32"),
            "doubt": packed(evidence.doubt, "float32"),
        },
    }


def _changes(tracks: np.ndarray) -> list[list[int]]:
    """Pairs of a cell and the track that has the stream from there on."""
    return [[int(cell), int(tracks[cell])] for cell in np.flatnonzero(np.diff(tracks, prepend=-1))]
