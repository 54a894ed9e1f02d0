"""Gets a pinned file from huggingface.co: once, checked, and without long waits."""

import dataclasses
import sys
from pathlib import Path

from tqdm import tqdm

from xdc_tf.speaker_models.onnx_session import sha256_of
from xdc_tf.system.errors import XdcError, first_line

_ANSWER_SECONDS = 3  # The client puts $HF_HUB_ETAG_TIMEOUT in its place.


@dataclasses.dataclass(frozen=True)
class HubFile:
    kind: str
    title: str
    repository: str
    revision: str
    name: str
    sha256: str
    megabytes: int


CAMPLUS = HubFile(
    "speaker model",
    "CAM++",
    "csukuangfj/speaker-embedding-models",
    "0743f301363dec56491a490f6d6cbc9d67f9a3bf",
    "3dspeaker_speech_campplus_sv_zh_en_16k-common_advanced.onnx",
    "aa3cfc16963a10586a9393f5035d6d6b57e98d358b347f80c2a30bf4f00ceba2",
    28,
)
SEGMENTATION = HubFile(
    "speech detector",
    "pyannote segmentation-3.0",
    "onnx-community/pyannote-segmentation-3.0",
    "733a93b6473d019a773298e08cefa686894b1854",
    "onnx/model.onnx",
    "057ee564753071c0b09b5b611648b50ac188d50846bff5f01e9f7bbf1591ea25",
    6,
)


class NotFetched(XdcError):
    """The message is the cause alone."""


def cached(file: HubFile) -> Path | None:
    """The copy in the hub's cache, if it is whole."""
    from huggingface_hub import try_to_load_from_cache

    path = try_to_load_from_cache(file.repository, file.name, revision=file.revision)
    return Path(path) if isinstance(path, str) and sha256_of(path) == file.sha256 else None


def fetch(file: HubFile) -> Path:
    """The copy in the hub's cache. The network is used only if that is missing or damaged."""
    from huggingface_hub import hf_hub_download

    try:
        if copy := cached(file):
            return copy
        # Standard output may be a pipe of samples or of turns.
        tqdm.write(f"Downloading the {file.kind} {file.title} ({file.megabytes} MB).", sys.stderr)
        path = hf_hub_download(
            file.repository,
            file.name,
            revision=file.revision,
            etag_timeout=_ANSWER_SECONDS,
            # Otherwise the client keeps a damaged copy, and asks a silent hub for minutes.
            force_download=True,
        )
    except Exception as error:  # Each release of the client raises those of another HTTP library.
        raise NotFetched(first_line(error.__cause__ or error)) from error
    if sha256_of(path) != file.sha256:
        raise NotFetched("the file that arrived does not have the expected SHA-256")
    return Path(path)
