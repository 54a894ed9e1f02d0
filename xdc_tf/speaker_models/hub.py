"""Gets the pretrained speaker model from huggingface.co: once, checked, and without long waits."""

import concurrent.futures
import contextlib
import dataclasses
import getpass
import hashlib
import os
import sys
import tempfile
import threading
import time
from pathlib import Path

from tqdm import tqdm

from xdc_tf.system.errors import XdcError, first_line

_ANSWER_SECONDS = 4.0
_FAILURE_KEPT_SECONDS = 24 * 3600  # So that a machine without a network does not wait in each run.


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


def on_disk(file: HubFile) -> Path | None:
    """A whole copy from an earlier download. It never touches the network."""
    return next((path for path in _copies(file) if _is_whole(path, file)), None)


def fetch(file: HubFile, despite_failure: bool = False) -> Path:
    """
    Args:
        despite_failure: Ask the hub even if that failed a short while ago.
    """
    if found := on_disk(file):
        return found
    from huggingface_hub import constants

    if constants.HF_HUB_OFFLINE:
        raise NotFetched("HF_HUB_OFFLINE is set")
    cache = _writable_cache()
    failure = (
        cache / f".xdc_tf-failed-{_digest(f'{constants.ENDPOINT} {file.sha256}'.encode())[:12]}"
    )
    with contextlib.suppress(OSError):
        age = time.time() - failure.stat().st_mtime
        if 0 <= age < _FAILURE_KEPT_SECONDS and not despite_failure:
            raise NotFetched(f"{failure.read_text('utf-8')}, when it was last tried")
    try:
        path = _downloaded(file, cache)
    except NotFetched as error:
        with contextlib.suppress(OSError):
            failure.write_text(str(error), "utf-8")
        raise
    failure.unlink(missing_ok=True)
    return path


def _downloaded(file: HubFile, cache: Path) -> Path:
    import huggingface_hub

    _require_answer(huggingface_hub.hf_hub_url(file.repository, file.name, revision=file.revision))
    message = f"Downloading the speaker model {file.title} ({file.megabytes} MB) to {cache}, once."
    tqdm.write(message, sys.stderr)  # Standard output may be a pipe of samples or of turns.
    # The hub's client takes a damaged copy for a finished download.
    is_damaged = any(cache in path.parents and not _is_whole(path, file) for path in _copies(file))
    try:
        path = Path(
            huggingface_hub.hf_hub_download(
                file.repository,
                file.name,
                revision=file.revision,
                cache_dir=cache,
                force_download=is_damaged,
                token=_token(),
            )
        )
    except Exception as error:  # Each release of the client raises those of another HTTP library.
        raise NotFetched(f"the download failed: {first_line(error)}") from error
    if not _is_whole(path, file):
        raise NotFetched("the file that arrived does not have the expected SHA-256")
    return path


def _require_answer(url: str) -> None:
    """In a thread that can be left behind, as the client's limits do not cover a name lookup."""
    import huggingface_hub

    answer = concurrent.futures.Future[Exception | None]()

    def ask() -> None:
        try:
            huggingface_hub.get_hf_file_metadata(url, _token(), timeout=_ANSWER_SECONDS)
            answer.set_result(None)
        except Exception as error:
            answer.set_result(error)

    threading.Thread(target=ask, daemon=True).start()
    try:
        error = answer.result(_ANSWER_SECONDS)
    except TimeoutError:
        raise NotFetched(f"the hub did not answer within {_ANSWER_SECONDS:g} s") from None
    if error is not None:
        status = getattr(getattr(error, "response", None), "status_code", None)
        cause = f"refused it with status {status}" if status else "cannot be reached"
        raise NotFetched(f"the hub {cause}") from error


def _token() -> bool | None:
    """The file is public, so a home whose token cannot be read is no reason to fail."""
    import huggingface_hub

    try:
        huggingface_hub.get_token()
    except OSError:
        return False
    return None  # The client's own choice.


def _caches() -> list[Path]:
    """The hub's usual folder, and one for a user whose home is read-only."""
    from huggingface_hub import constants

    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    return [Path(constants.HF_HUB_CACHE), Path(tempfile.gettempdir(), f"xdc_tf-{user}")]


def _writable_cache() -> Path:
    for cache in _caches():
        with contextlib.suppress(OSError):
            cache.mkdir(0o777 if cache == _caches()[0] else 0o700, parents=True, exist_ok=True)
            is_ours = not hasattr(os, "getuid") or cache.lstat().st_uid == os.getuid()
            if is_ours or cache == _caches()[0]:
                tempfile.TemporaryFile(dir=cache).close()
                return cache
    raise NotFetched(f"neither {' nor '.join(map(str, _caches()))} can be written")


def _copies(file: HubFile) -> list[Path]:
    import huggingface_hub

    found = []
    for cache in _caches():
        with contextlib.suppress(OSError):
            found.append(
                huggingface_hub.try_to_load_from_cache(
                    file.repository, file.name, cache, file.revision
                )
            )
    return [Path(path) for path in found if isinstance(path, str)]


def _is_whole(path: Path, file: HubFile) -> bool:
    try:
        return _digest(path.read_bytes()) == file.sha256
    except OSError:
        return False


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
