"""Loads Whisper, on a GPU if there is one that works."""

import ctypes
import functools
import os
import warnings
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from xdc_tf.system.errors import InputError, XdcError, first_line
from xdc_tf.transcription.alignment_heads import mended_files
from xdc_tf.transcription.sources import whisper_folder
from xdc_tf.transcription.whisper import Whisper
from xdc_tf.transcription.windows import RATE

_loaded = weakref.WeakSet[Any]()


@functools.lru_cache(maxsize=1)
def load_whisper(name: str, threads: int) -> Whisper:
    try:
        import ctranslate2
        import faster_whisper  # noqa: F401
        import opencc  # noqa: F401
    except ImportError as error:
        raise XdcError(
            f"Transcribing needs faster-whisper ({first_line(error)}). Install the extra "
            '[transcribe], or: pip install "faster-whisper>=1.2" "ctranslate2>=4.6.3" opencc'
        ) from error
    folder = whisper_folder(name)
    if ctranslate2.get_cuda_device_count():
        try:
            whisper = _load(folder, "cuda", threads)
            whisper.encode(np.zeros(RATE, np.float32))  # CUDA's libraries are opened only now.
            return whisper
        except (RuntimeError, ValueError) as error:
            warnings.warn(f"Whisper runs without the GPU: {first_line(error)}.", stacklevel=2)
    try:
        return _load(folder, "cpu", threads)
    except Exception as error:  # The tokenizer raises no narrower one.
        raise InputError(f"{folder}: cannot be loaded as Whisper: {first_line(error)}.") from error


def _load(folder: Path, device: str, threads: int) -> Whisper:
    from faster_whisper import WhisperModel

    options = {"compute_type": "auto", "cpu_threads": threads, "files": mended_files(folder)}
    # OpenMP ties helpers to the thread that loads, which would wait for them in a forked child.
    with ThreadPoolExecutor(1) as fresh_thread:
        model = fresh_thread.submit(WhisperModel, str(folder), device, **options).result()
    _loaded.add(model)
    if model.model.n_mels != len(model.feature_extractor.mel_filters):
        raise ValueError(f"it needs a preprocessor_config.json for {model.model.n_mels} bands")
    return Whisper(model)


def _abandon_inherited_models() -> None:
    """Their threads stayed in the parent. Using one, or freeing it at exit, would wait for ever."""
    for model in _loaded:
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(model))
    load_whisper.cache_clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_abandon_inherited_models)
