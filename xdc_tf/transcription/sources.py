"""From what `--whisper` names to a folder that faster-whisper can load."""

import contextlib
import hashlib
import importlib.util
import re
from pathlib import Path

from xdc_tf.system.drafts import drafts_in
from xdc_tf.system.errors import InputError, XdcError, first_line

_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*")
_ORIGINAL = "openai/whisper-"
_CONVERTED_FILES = ("model.bin", "config.json", "tokenizer.json")
_UNCONVERTED_WEIGHTS = ("model*.safetensors", "pytorch_model*.bin")


def whisper_folder(name: str) -> Path:
    """Downloads and converts only what is not in the cache."""
    import faster_whisper

    sizes, path = faster_whisper.available_models(), Path(name).expanduser()
    if name in sizes and not (path / "model.bin").is_file():
        return _downloaded(name)
    if path.is_dir():
        return _local(path)
    if not _HUB_NAME.fullmatch(name) or path.parent.is_dir():
        raise InputError(
            f"--whisper={name} is neither a folder nor a size. The sizes: {', '.join(sizes)}."
        )
    if _cache_for(name).is_dir():
        return _cache_for(name)
    if name.startswith(_ORIGINAL) and _can_convert():
        return _converted(name, name)
    if name.removeprefix(_ORIGINAL) in sizes:
        return _downloaded(name.removeprefix(_ORIGINAL))
    folder = _downloaded(name)
    return folder if (folder / "model.bin").is_file() else _converted(name, name)


def _local(folder: Path) -> Path:
    weights = sorted(path for pattern in _UNCONVERTED_WEIGHTS for path in folder.glob(pattern))
    if weights and not (folder / "model.bin").is_file():
        versions = [(path.resolve(), path.stat().st_mtime_ns) for path in weights]
        return _converted(str(folder), repr(versions))
    if missing := _missing_from(folder):
        raise InputError(f"{folder}: is not a Whisper model, as it has no {missing}.")
    return folder


def _missing_from(folder: Path) -> str | None:
    return next((name for name in _CONVERTED_FILES if not (folder / name).is_file()), None)


def _downloaded(name: str) -> Path:
    import faster_whisper

    # The hub's errors have no common base across its releases and HTTP clients.
    with contextlib.suppress(Exception):
        cached = Path(faster_whisper.download_model(name, local_files_only=True))
        if not _missing_from(cached) and any(cached.glob("vocabulary.*")):
            return cached
    try:
        return Path(faster_whisper.download_model(name))
    except Exception as error:
        raise XdcError(
            f"Whisper {name} could not be downloaded: {first_line(error)}. Check the name and the "
            "network, or give --whisper a folder with a model."
        ) from error


def _can_convert() -> bool:
    return all(importlib.util.find_spec(name) for name in ("torch", "transformers"))


def _cache_for(key: str) -> Path:
    from huggingface_hub import constants

    digest = hashlib.sha256(key.encode(errors="replace")).hexdigest()
    return Path(constants.HF_HOME, "xdc_tf", f"whisper-{digest[:16]}")


def _converted(source: str, key: str) -> Path:
    """From the format of transformers, in which most fine-tuned models come."""
    folder = _cache_for(key)
    if folder.is_dir():
        return folder
    if not _can_convert():
        raise InputError(
            f"{source}: is not in faster-whisper's format. To have it converted, once: "
            "pip install torch transformers"
        )
    import transformers
    from ctranslate2.converters import TransformersConverter

    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with drafts_in(folder.parent) as new_draft:
            draft = new_draft("")
            TransformersConverter(source).convert(str(draft), quantization="int8")
            tokenizer = transformers.AutoTokenizer.from_pretrained(source)
            tokenizer.backend_tokenizer.save(str(draft / "tokenizer.json"))
            transformers.WhisperFeatureExtractor.from_pretrained(source).save_pretrained(draft)
            draft.rename(folder)
    except Exception as error:  # Three libraries are at work, each with errors of its own.
        if not folder.is_dir():  # Another process may have been faster.
            raise XdcError(f"{source}: could not be converted: {first_line(error)}.") from error
    return folder
