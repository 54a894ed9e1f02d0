"""Loads Whisper, on a GPU if there is one that works."""

import functools
import warnings
from pathlib import Path

import numpy as np

from xdc_tf.system.errors import InputError, XdcError, first_line
from xdc_tf.transcription.sources import whisper_folder
from xdc_tf.transcription.whisper import Whisper
from xdc_tf.transcription.windows import RATE


@functools.lru_cache(maxsize=1)
def load_whisper(name: str, threads: int) -> Whisper:
    try:
        import ctranslate2
        import faster_whisper  # noqa: F401
    except ImportError as error:
        raise XdcError(
            f"Transcribing needs faster-whisper ({first_line(error)}). Install the extra "
            '[transcribe], or: pip install "faster-whisper>=1.2"'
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

    return Whisper(WhisperModel(str(folder), device, compute_type="auto", cpu_threads=threads))
