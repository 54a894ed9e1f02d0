"""A SavedModel from waveform to sources, for TF Serving or any program with TensorFlow."""

import contextlib
import json
import os
import tempfile

import numpy as np
import tensorflow as tf

from xdc_tf.audio.levels import OFFSET_BLOCK_SECONDS
from xdc_tf.audio.settings import StftSettings
from xdc_tf.models import SeparationModel, TemplateModel
from xdc_tf.ops import levels
from xdc_tf.ops.stft import inverse_stft, power, scale_spectrum, stft
from xdc_tf.ops.tensors import summing_to_one
from xdc_tf.separation import Separator
from xdc_tf.system import storage
from xdc_tf.system.local_files import PathLike

WARM_UP_FILE = "assets.extra/tf_serving_warmup_requests"
SERVER_CONFIG = "models.config"
_GRAPH_FILE = "saved_model.pb"
_WARM_UP_SECONDS = (1, 4)


class _Served(tf.Module):
    """What `Separator` does to a clip of one chunk, for each row of a batch."""

    def __init__(self, model: SeparationModel, settings: StftSettings) -> None:
        super().__init__()
        self.weights = [variable.value for variable in model.variables]
        self.sample_rate = tf.Variable(settings.sample_rate, trainable=False)

        def run(waveform: tf.Tensor) -> dict[str, tf.Tensor]:
            size = round(OFFSET_BLOCK_SECONDS * settings.sample_rate)
            offset = levels.offset_of(levels.block_means(waveform, size))[:, None]
            unit = levels.unit_of(tf.reduce_max(tf.abs(waveform), 1, keepdims=True))
            spectrum = stft(waveform / unit - offset / unit, settings)
            magnitude = levels.scale_for_model(tf.sqrt(power(spectrum)), settings)
            codes = model.analyse_recording(magnitude)
            masks = tf.transpose(model.masks_from(codes), [0, 2, 1, 3])
            masked = scale_spectrum(spectrum[:, None], summing_to_one(masks, 1))
            sources = inverse_stft(masked, tf.shape(waveform)[1], settings)
            sources = sources * unit[..., None] + offset[..., None] / model.max_speakers
            return {
                "sources": tf.ensure_shape(sources, (None, model.max_speakers, None)),
                "activations": tf.transpose(codes, [0, 2, 3, 1]),
                "masks": tf.transpose(masks, [0, 1, 3, 2]),
            }

        def signature(*outputs: str) -> tf.types.experimental.ConcreteFunction:
            def serve(waveform: tf.Tensor) -> dict[str, tf.Tensor]:
                return {name: value for name, value in run(waveform).items() if name in outputs}

            spec = tf.TensorSpec((None, None), tf.float32, "waveform")
            return tf.function(serve, autograph=False).get_concrete_function(spec)

        self.endpoints = {"serving_default": signature("sources")}
        if isinstance(model, TemplateModel):
            self.endpoints["explain"] = signature("activations", "masks")


def export(separator: Separator, export_dir: PathLike) -> str:
    """Writes the next numbered version under `export_dir`, and returns its path."""
    folder = storage.resolve(export_dir)
    separator.model.use_portable_ops()
    served = _Served(separator.model, separator.stft)
    is_local = storage.is_local(folder)
    with storage.writing(folder):
        tf.io.gfile.makedirs(folder)
        # TF Serving loads any numbered folder at once, whole or not, and ignores other names.
        with tempfile.TemporaryDirectory(
            "", storage.DRAFT_PREFIX, folder if is_local else None
        ) as scratch:
            draft = os.path.join(scratch, "model")
            tf.saved_model.save(served, draft, dict(served.endpoints))
            _write_warm_up(draft, list(served.endpoints), separator.sample_rate)
            taken = [int(name) for name in storage.names_in(folder) if name.isdecimal()]
            path = storage.join(folder, str(max(taken, default=0) + 1))
            (os.rename if is_local else _upload)(draft, path)
    return path


def _upload(draft: str, path: str) -> None:
    """An object store cannot rename a folder at once, so a server must go by `SERVER_CONFIG`.

    That is one object, which appears whole, and it names the new version only once that is whole.
    """
    files = [os.path.join(parent, name) for parent, _, names in os.walk(draft) for name in names]
    try:
        for file in sorted(files, key=lambda name: name.endswith(_GRAPH_FILE)):
            target = storage.join(path, os.path.relpath(file, draft))
            tf.io.gfile.makedirs(os.path.dirname(target))
            tf.io.gfile.copy(file, target)
    except BaseException:
        with contextlib.suppress(tf.errors.OpError):
            storage.remove(path)
        raise
    folder, version = path.rsplit("/", 1)
    name, base = (json.dumps(text, ensure_ascii=False) for text in (folder.rsplit("/")[-1], folder))
    config = (
        f"model_config_list {{ config {{ name: {name} base_path: {base}\n"
        '  model_platform: "tensorflow"\n'
        f"  model_version_policy {{ specific {{ versions: {version} }} }} }} }}\n"
    )
    storage.write_bytes(storage.join(folder, SERVER_CONFIG), config.encode())


def _write_warm_up(draft: str, signatures: list[str], rate: int) -> None:
    os.makedirs(os.path.dirname(os.path.join(draft, WARM_UP_FILE)))
    with tf.io.TFRecordWriter(os.path.join(draft, WARM_UP_FILE)) as writer:
        for signature in signatures:
            for seconds in _WARM_UP_SECONDS:
                noise = np.random.default_rng(0).normal(0, 0.05, (1, seconds * rate))
                writer.write(_prediction_log(signature, noise.astype(np.float32)))


def _prediction_log(signature: str, waveform: np.ndarray) -> bytes:
    """`tensorflow_serving.PredictionLog`, encoded here: its package pins another TensorFlow."""
    model_spec = _field(3, signature.encode())
    entry = _field(1, b"waveform") + _field(2, tf.make_tensor_proto(waveform).SerializeToString())
    request = _field(1, model_spec) + _field(2, entry)
    return _field(6, _field(1, request))


def _field(number: int, payload: bytes) -> bytes:
    """A length-delimited protocol buffer field."""
    header, length = [number << 3 | 2], len(payload)
    while length > 127:
        header.append(length & 127 | 128)
        length >>= 7
    return bytes([*header, length]) + payload
