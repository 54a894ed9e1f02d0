"""The layout of a result's file, and its parts as JSON. docs/results.md describes the format."""

import dataclasses
import json
import zlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from xdc_tf.results.arrays import packed
from xdc_tf.results.channel import Channel
from xdc_tf.results.paragraphs import segments_of
from xdc_tf.results.wording import milliseconds, one_line
from xdc_tf.results.words import Segment, Transcript, Word


def format_result(content: dict[str, Any]) -> str:
    """What people read comes first, with a line for each speaker, turn and word."""

    def text(value: Any) -> str:
        # A file's name may hold bytes that are no text, and those must stay escaped.
        plain = json.dumps(value, ensure_ascii=False, allow_nan=False)
        return plain.encode(errors="backslashreplace").decode()

    entries = []
    for key, value in content.items():
        if isinstance(value, list) and value:
            rows = ",\n".join(f"  {text(row)}" for row in value)
            entries.append(f' "{key}": [\n{rows}\n ]')
        else:
            entries.append(f' "{key}": {text(value)}')
    return "{\n" + ",\n".join(entries) + "\n}\n"


def speakers_as_json(names: Sequence[str], channels: Sequence[Channel]) -> list[dict[str, Any]]:
    people = (pair for own in channels for pair in zip(own.numbers, own.people, strict=True))
    return [
        {
            "name": name,
            "number": number,
            "name_score": own.name_score,
            "language": own.language or None,
        }
        for name, (number, own) in zip(names, people, strict=True)
    ]


def transcript_as_json(result: Transcript, background_words: Iterable[Word]) -> dict[str, Any]:
    if result.words is None:
        return {}
    segments = segments_of(result)
    return {
        "segments": list(map(dataclasses.asdict, segments)),
        "segments_checksum": segments_checksum(segments),
        "words": list(map(_word_as_json, result.words)),
        "background_words": list(map(_word_as_json, background_words)),
    }


def _word_as_json(word: Word) -> dict[str, Any]:
    fields = dataclasses.asdict(word).items()
    return {name: value for name, value in fields if value is not None and value is not False}


def segments_checksum(segments: Iterable[Segment]) -> str:
    """Tells a file whose segments were changed from one whose words were."""
    lines = (
        one_line(f"{milliseconds(own.start)} {milliseconds(own.end)} {own.speaker} {own.text}")
        for own in segments
    )
    return format(zlib.crc32("\n".join(lines).encode()), "08x")


def channel_as_json(channel: Channel) -> dict[str, Any]:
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
