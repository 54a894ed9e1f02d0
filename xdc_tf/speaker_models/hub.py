"""Gets a pinned file from huggingface.co: once, checked, and without long waits."""

import dataclasses
import hashlib
import sys
from pathlib import Path

from tqdm import tqdm

from xdc_tf.system.errors import XdcError, first_line

_ANSWER_SECONDS = 3  # The client puts $HF_HUB_ETAG_TIMEOUT in its place.


@dataclasses.dataclass(frozen=True)
class HubFile:
    title: str
    repository: str
    revision: str
    name: str
    sha256: str
    megabytes: int


CAMPLUS = HubFile(
    "CAM++",
    "csukuangfj/speaker-embedding-models",
    "0743f301363dec56491a490f6d6cbc9d67f9a3bf",
    "3dspeaker_speech_campplus_sv_zh_en_16k-common_advanced.onnx",
    "aa3cfc16963a10586a9393f5035d6d6b57e98d358b347f80c2a30bf4f00ceba2",
    28,
)


class NotFetched(XdcError):
    """The message is the cause alone."""


def fetch(file: HubFile) -> Path:
    """The copy in the hub's cache. The network is used only if that is missing or damaged."""
    from huggingface_hub import hf_hub_download, try_to_load_from_cache

    try:
        path = try_to_load_from_cache(file.repository, file.name, revision=file.revision)
        if isinstance(path, str) and _is_whole(path, file):
            return Path(path)
        # Standard output may be a pipe of samples or of turns.
        tqdm.write(f"Downloading the speaker model {file.title} ({file.megabytes} MB).", sys.stderr)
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
    if not _is_whole(path, file):
        raise NotFetched("the file that arrived does not have the expected SHA-256")
    return Path(path)


def _is_whole(path: str, file: HubFile) -> bool:
    with open(path, "rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest() == file.sha256
