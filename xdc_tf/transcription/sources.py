"""From what `--whisper` names to a folder that faster-whisper can load."""

import hashlib
import importlib.util
import re
import sys
from pathlib import Path

from tqdm import tqdm

from xdc_tf.system.drafts import drafts_in
from xdc_tf.system.errors import InputError, XdcError, first_line

_SMALLER = ("tiny", "tiny.en", "base", "base.en", "small", "small.en", "medium", "medium.en")
_LARGE = ("large-v1", "large-v2", "large-v3")
_DISTILLED = ("small.en", "medium.en", "large-v2", "large-v3")
#: The repository of each size, as faster-whisper has it. Its own download shows no progress, and
#: waits for a silent hub without end.
SIZES = {
    **{size: f"Systran/faster-whisper-{size}" for size in (*_SMALLER, *_LARGE)},
    **{f"distil-{size}": f"Systran/faster-distil-whisper-{size}" for size in _DISTILLED},
    "distil-large-v3.5": "distil-whisper/distil-large-v3.5-ct2",
    "large": "Systran/faster-whisper-large-v3",
    "large-v3-turbo": "mobiuslabsgmbh/faster-whisper-large-v3-turbo",
    "turbo": "mobiuslabsgmbh/faster-whisper-large-v3-turbo",
}
_ANSWER_SECONDS = 10
_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*")
_ORIGINAL = "openai/whisper-"
_NEEDED_FILES = ("model.bin", "config.json", "tokenizer.json")
_OTHER_FILES = ("preprocessor_config.json", "vocabulary.json", "vocabulary.txt")
_UNCONVERTED_WEIGHTS = ("model*.safetensors", "pytorch_model*.bin")


def whisper_folder(name: str) -> Path:
    """Downloads and converts only what is not in the cache."""
    path = Path(name).expanduser()
    if name in SIZES and not (path / "model.bin").is_file():
        return _downloaded(SIZES[name])
    if path.is_dir():
        return _local(path)
    if not _HUB_NAME.fullmatch(name) or path.parent.is_dir():
        raise InputError(
            f"--whisper={name} is neither a folder nor a size. The sizes: {', '.join(SIZES)}."
        )
    if _cache_for(name).is_dir():
        return _cache_for(name)
    if (size := name.removeprefix(_ORIGINAL)) in SIZES and not _can_convert():
        return _downloaded(SIZES[size])
    return _downloaded(name)


def _local(folder: Path) -> Path:
    weights = sorted(path for pattern in _UNCONVERTED_WEIGHTS for path in folder.glob(pattern))
    if weights and not (folder / "model.bin").is_file():
        versions = [(path.resolve(), path.stat().st_mtime_ns) for path in weights]
        return _converted(str(folder), repr(versions))
    if missing := _missing_from(folder):
        raise InputError(f"{folder}: is not a Whisper model, as it has no {missing}.")
    return folder


def _missing_from(folder: Path) -> str | None:
    return next((name for name in _NEEDED_FILES if not (folder / name).is_file()), None)


def _downloaded(repository: str) -> Path:
    from huggingface_hub import hf_hub_download, model_info, try_to_load_from_cache

    try:
        weights = try_to_load_from_cache(repository, "model.bin")
        if isinstance(weights, str) and _is_whole(Path(weights).parent):
            return Path(weights).parent
        tqdm.write(f"Downloading Whisper {repository}. Later runs need no network.", sys.stderr)
        listing = model_info(repository, timeout=_ANSWER_SECONDS).siblings or []
        names = {file.rfilename for file in listing} & {*_NEEDED_FILES, *_OTHER_FILES}
        if "model.bin" in names:
            for name in sorted(names - {"model.bin"}):
                hf_hub_download(repository, name)
            # The weights come last, so that an interrupted download does not pass for a whole one.
            weights = hf_hub_download(repository, "model.bin")
    except Exception as error:  # Each release of the client raises those of another HTTP library.
        raise XdcError(
            f"Whisper {repository} could not be downloaded: {first_line(error)}. Check the name "
            "and the network, or give --whisper a folder with a model."
        ) from error
    if "model.bin" not in names:
        return _converted(repository, repository)
    return _local(Path(str(weights)).parent)


def _is_whole(folder: Path) -> bool:
    return not _missing_from(folder) and any(folder.glob("vocabulary.*"))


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
