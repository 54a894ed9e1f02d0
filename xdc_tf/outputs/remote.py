"""Files on S3, Google Cloud Storage, Azure and HDFS, through Beam's file systems."""

import contextlib
import functools
import glob
import importlib.util
import io
import posixpath
import secrets
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any

from apache_beam.io.filesystem import CompressionTypes
from apache_beam.io.filesystems import FileSystems
from apache_beam.options.pipeline_options import PipelineOptions

from xdc_tf.outputs.local import LocalFiles, Stamp
from xdc_tf.system.errors import XdcError, first_line

_AS_IT_IS = {"compression_type": CompressionTypes.UNCOMPRESSED}  # Else Beam goes by the name.
_COPY_BYTES = 1 << 23
_arguments: tuple[str, ...] = ()


def use_arguments(arguments: Sequence[str]) -> None:
    """Beam's own, which may hold endpoints and keys, for the whole process."""
    global _arguments
    _arguments = tuple(arguments)
    FileSystems.set_options(PipelineOptions(list(arguments)))


class BeamFiles:
    def stamp(self, path: str) -> Stamp | None:
        with _failures_named(path, "read"):
            files = FileSystems.get_filesystem(path)
            if not files.exists(path):
                return None
            found = files.metadata(path)
            return Stamp(found.size_in_bytes, str(found.last_updated_in_seconds))

    def below(self, folder: str) -> list[str]:
        """The paths of all files in it, at any depth."""
        with _failures_named(folder, "read"):
            (found,) = FileSystems.match([f"{glob.escape(folder.rstrip('/'))}/**"])
            has_folders = FileSystems.get_filesystem(folder).has_dirs()
        paths = {own.path for own in found.metadata_list if not own.path.endswith("/")}
        # HDFS lists only one level, and gives a subfolder as a file of size zero.
        empty = [own.path for own in found.metadata_list if has_folders and not own.size_in_bytes]
        for path in empty:
            with contextlib.suppress(XdcError):  # It is an empty file after all.
                paths = paths - {path} | set(self.below(path))
        return sorted(paths)

    @contextlib.contextmanager
    def open(self, path: str) -> Iterator[IO[bytes]]:
        with _failures_named(path, "read"), FileSystems.open(path, **_AS_IT_IS) as file:
            yield file

    def write(self, path: str, data: bytes) -> None:
        self._upload(io.BytesIO(data), path)

    def put(self, staged: Path, path: str) -> None:
        with staged.open("rb") as file:
            self._upload(file, path)

    def move(self, path: str, to: str) -> None:
        with _failures_named(to, "written"):
            files = FileSystems.get_filesystem(to)
            if files.has_dirs():
                with contextlib.suppress(OSError):  # It is there already.
                    files.mkdirs(posixpath.dirname(to))
                if files.exists(to):  # HDFS does not rename onto a file.
                    files.delete([to])
            files.rename([path], [to])

    @contextlib.contextmanager
    def at_hand(self, path: str) -> Iterator[Path]:
        with self.staging(path) as folder:
            copy = folder / posixpath.basename(path)
            with self.open(path) as file, copy.open("wb") as own:
                shutil.copyfileobj(file, own, _COPY_BYTES)
            yield copy

    def staging(self, folder: str) -> contextlib.AbstractContextManager[Path]:
        return LocalFiles().staging(tempfile.gettempdir())

    @contextlib.contextmanager
    def scratch(self, folder: str) -> Iterator[str]:
        scratch = _draft_in(folder)
        try:
            yield scratch
        finally:
            with contextlib.suppress(Exception):
                FileSystems.delete([f"{scratch}/"])

    def _upload(self, file: IO[bytes], path: str) -> None:
        draft = _draft_in(posixpath.dirname(path))
        try:
            with _failures_named(path, "written"), FileSystems.create(draft, **_AS_IT_IS) as own:
                shutil.copyfileobj(file, own, _COPY_BYTES)
            self.move(draft, path)
        except BaseException:
            with contextlib.suppress(Exception):
                FileSystems.delete([draft])
            raise


class S3Files(BeamFiles):
    """Beam's file system for S3 cannot write an empty file, such as the turns of a silent call.

    It also makes a new client for every request, which together takes as long as the recording.
    """

    def stamp(self, path: str) -> Stamp | None:
        with _failures_named(path, "read"):
            client = _s3_client(_arguments)
            try:
                found = client.head_object(**_s3_object(path))
            except client.exceptions.ClientError as error:
                if error.response["ResponseMetadata"]["HTTPStatusCode"] == 404:
                    return None
                raise
        return Stamp(found["ContentLength"], found["ETag"])

    @contextlib.contextmanager
    def open(self, path: str) -> Iterator[IO[bytes]]:
        with _failures_named(path, "read"):
            body = _s3_client(_arguments).get_object(**_s3_object(path))["Body"]
            with contextlib.closing(body):
                yield body

    def _upload(self, file: IO[bytes], path: str) -> None:
        """The object appears only when it is whole."""
        with _failures_named(path, "written"):
            _s3_client(_arguments).upload_fileobj(file, **_s3_object(path))


@functools.lru_cache(maxsize=1)
def _s3_client(arguments: tuple[str, ...]) -> Any:
    """That of boto3, as Beam sets it up."""
    if importlib.util.find_spec("boto3") is None:
        raise XdcError('s3:// needs Beam\'s extra for it: pip install "apache-beam[aws]"')
    from apache_beam.io.aws.clients.s3.boto3_client import Client

    return Client(PipelineOptions(list(arguments))).client


def _s3_object(path: str) -> dict[str, str]:
    bucket, _, key = path.removeprefix("s3://").partition("/")
    return {"Bucket": bucket, "Key": key}


def _draft_in(folder: str) -> str:
    return posixpath.join(folder, f".xdc-{secrets.token_hex(6)}.part")


@contextlib.contextmanager
def _failures_named(path: str, verb: str) -> Iterator[None]:
    """Each file system raises its own client's errors, which have no base in common."""
    try:
        yield
    except XdcError:
        raise
    except Exception as error:
        cause = next(iter((getattr(error, "exception_details", None) or {}).values()), error)
        raise XdcError(f"{path}: cannot be {verb}: {first_line(cause)}.") from error
