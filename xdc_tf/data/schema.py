"""The kinds of record, each a `tf.train.Example`. docs/data.md describes their fields."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import tensorflow as tf

SIMULATED = "simulated:"  # How the name of a simulated room begins.
_PCM_PEAK = 32767
_MIXTURE_ARRAYS = {
    "magnitude": tf.float32,
    "phase": tf.float32,
    "labels": tf.uint8,
    "source_power": tf.float32,
    "in_phase": tf.float32,
    "speaker_ids": tf.int32,
}
_BYTES = tf.io.FixedLenFeature([], tf.string)
_FLOAT = tf.io.FixedLenFeature([], tf.float32)
_INTEGER = tf.io.FixedLenFeature([], tf.int64)


def encode_utterance(
    waveform: np.ndarray, name: str, speaker_id: int, pitch: float, corpus: int = 0
) -> bytes:
    """16-bit samples at full scale, and the factor that brings them to an RMS of one."""
    pcm = np.round(waveform / np.abs(waveform).max() * _PCM_PEAK).astype("<i2")
    scale = 1 / float(np.sqrt(np.mean(np.square(pcm, dtype=np.float64))))
    # A reader takes a missing corpus for the first, so records of one corpus need no such field.
    facts = {"speaker_id": speaker_id, "pitch": pitch} | ({"corpus": corpus} if corpus else {})
    return _example(pcm=pcm.tobytes(), scale=scale, name=name, **facts)


def parse_utterance(record: tf.Tensor) -> dict[str, tf.Tensor]:
    """Leaves the samples as bytes, for `read_samples` to decode just the part that is used."""
    fields = {"pcm": _BYTES, "scale": _FLOAT, "speaker_id": _INTEGER, "pitch": _FLOAT}
    fields["corpus"] = tf.io.FixedLenFeature([], tf.int64, default_value=0)
    parsed = dict(tf.io.parse_single_example(record, fields))
    parsed["samples"] = tf.strings.length(parsed["pcm"]) // 2
    return parsed


def encode_background(waveform: np.ndarray, name: str) -> bytes:
    """Stored as an utterance of nobody."""
    return encode_utterance(waveform, name, speaker_id=-1, pitch=0.0)


@dataclasses.dataclass(frozen=True)
class Clip:
    """An utterance or a background in memory. `pcm * scale` has an RMS of one."""

    name: str
    speaker_id: int
    pitch: float
    pcm: np.ndarray
    scale: float
    corpus: int = 0


def decode_clip(record: bytes) -> Clip:
    fields = tf.train.Example.FromString(record).features.feature
    return Clip(
        fields["name"].bytes_list.value[0].decode(),
        fields["speaker_id"].int64_list.value[0],
        fields["pitch"].float_list.value[0],
        np.frombuffer(fields["pcm"].bytes_list.value[0], "<i2"),
        fields["scale"].float_list.value[0],
        fields["corpus"].int64_list.value[0] if "corpus" in fields else 0,
    )


def read_samples(utterance: Mapping[str, tf.Tensor], start: tf.Tensor, count: int) -> tf.Tensor:
    """`count` samples from `start`, which may be negative; zeros outside the utterance."""
    before = tf.maximum(-start, 0)
    pcm = tf.strings.substr(utterance["pcm"], 2 * tf.maximum(start, 0), 2 * (count - before))
    samples = tf.cast(tf.io.decode_raw(pcm, tf.int16), tf.float32) * utterance["scale"]
    return tf.ensure_shape(tf.pad(samples, [[before, count - before - tf.size(samples)]]), [count])


def encode_mixture(example: Mapping[str, tf.Tensor], names: str) -> bytes:
    arrays = {
        key: np.asarray(example[key], dtype.as_numpy_dtype).tobytes()
        for key, dtype in _MIXTURE_ARRAYS.items()
    }
    return _example(name=names, **arrays)


def parse_mixture(record: tf.Tensor, frames: int, bins: int, voices: int) -> dict[str, tf.Tensor]:
    parsed = tf.io.parse_single_example(record, dict.fromkeys(_MIXTURE_ARRAYS, _BYTES))
    shapes = {"magnitude": (frames, bins), "phase": (frames, bins), "speaker_ids": (voices,)}
    example = {
        key: tf.reshape(
            tf.io.decode_raw(parsed[key], dtype), shapes.get(key, (frames, voices, bins))
        )
        for key, dtype in _MIXTURE_ARRAYS.items()
    }
    return {**example, "labels": tf.cast(example["labels"], tf.float32)}


def encode_room(response: np.ndarray, room: str) -> bytes:
    return _example(response=response.astype("<f4").tobytes(), name=room)


def parse_room(record: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    parsed = tf.io.parse_single_example(record, {"response": _BYTES, "name": _BYTES})
    return tf.io.decode_raw(parsed["response"], tf.float32), parsed["name"]


def _example(**fields: bytes | str | int | float) -> bytes:
    example = tf.train.Example()
    for key, value in fields.items():
        feature = example.features.feature[key]
        if isinstance(value, int):
            feature.int64_list.value.append(value)
        elif isinstance(value, float):
            feature.float_list.value.append(value)
        else:
            text = value.encode(errors="backslashreplace") if isinstance(value, str) else value
            feature.bytes_list.value.append(text)
    return bytes(example.SerializeToString(deterministic=True))
