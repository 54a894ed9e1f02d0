"""The calls of the server's own page. docs/server.md describes them."""

import asyncio
import dataclasses
from collections.abc import Iterator
from typing import Annotated, Any, Literal
from urllib.parse import quote

import anyio
from fastapi import APIRouter, Body, Depends, Header, HTTPException, Query, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, StreamingResponse

from xdc_tf.audio.writing import suffix_of
from xdc_tf.explain.report import as_served
from xdc_tf.people.counting import MOST_PEOPLE
from xdc_tf.results import Result
from xdc_tf.results.texts import ENDINGS
from xdc_tf.server import voices
from xdc_tf.server.guard import too_large
from xdc_tf.server.recording import Conflict, Recording, content_of, kinds_of, version_of
from xdc_tf.server.shared import OwnServer, Server, value_of
from xdc_tf.server.workshop import Choices
from xdc_tf.system.local_files import MOST_MEGABYTES
from xdc_tf.transcription.language_names import LANGUAGES

router = APIRouter(prefix="/api")
_BYTES = "application/octet-stream"
_BLOCK_BYTES = 1 << 20


@dataclasses.dataclass
class Status:
    """`progress` runs from 0 to 1. `error` says why it failed."""

    id: str
    name: str
    state: Literal["waiting", "working", "done", "failed"]
    progress: float
    error: str | None
    warnings: tuple[str, ...]
    seconds: float | None
    speakers: tuple[str, ...]


@dataclasses.dataclass
class Overview:
    """`download` tells of a model that is being fetched. `voices` are the remembered ones."""

    recordings: list[Status]
    voices: list[str]
    download: str
    warnings: list[str]


@dataclasses.dataclass
class File:
    """`kind` is `track`, `report`, or the command's flag for such a file."""

    name: str
    kind: str
    speaker: str | None = None


async def _recording(id: str, server: OwnServer) -> Recording:
    if recording := server.library.recordings.get(id):
        return recording
    raise HTTPException(404, "There is no such recording.")


async def _finished(recording: Annotated[Recording, Depends(_recording)]) -> Recording:
    if recording.entry.state != "done":
        raise HTTPException(409, recording.entry.error or "The recording is not finished yet.")
    return recording


Known = Annotated[Recording, Depends(_recording)]
Finished = Annotated[Recording, Depends(_finished)]


def _raw_body(media_type: str) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {media_type: {}}}}


@router.get("/settings")
async def settings(server: OwnServer) -> dict[str, Any]:
    """The limits, and the languages by their codes."""
    names = ("max_megabytes", "max_hours", "max_waiting")
    limits = {name: getattr(server.settings, name) for name in names}
    return limits | {"max_speakers": MOST_PEOPLE, "languages": LANGUAGES}


@router.get("/recordings")
def overview(server: OwnServer) -> Overview:
    """Every recording, in the order of their arrival."""
    notices, recordings = server.workshop.notices, list(server.library.recordings.values())
    known = list(voices.known_voices(server.settings.voices_dir))
    return Overview(list(map(_status_of, recordings)), known, notices.download, notices.warnings)


@router.post("/recordings", status_code=201, openapi_extra=_raw_body(_BYTES))
async def send(
    request: Request,
    server: OwnServer,
    name: Annotated[str, Query(min_length=1, max_length=1000)] = "recording",
    num_speakers: Annotated[int | None, Query(ge=1, le=MOST_PEOPLE)] = None,
    transcribe: bool = True,
    language: str | None = None,
    hint: str | None = None,
) -> Status:
    """Puts a recording in the queue. The body is the file itself."""
    choices = Choices(num_speakers, transcribe, language, hint)
    if request.headers.get("Content-Type", "").startswith("multipart/"):
        raise HTTPException(415, "Send the file itself as the body, and no form.")
    async with server.upload_folder() as folder:
        async with await anyio.open_file(upload := folder / "upload", "wb") as file:
            async for block in request.stream():
                await file.write(block)
        return _status_of(await asyncio.to_thread(server.library.add, upload, name, choices))


@router.get("/recordings/{id}")
async def status(recording: Known) -> Status:
    """How far it is."""
    return _status_of(recording)


@router.delete("/recordings/{id}", status_code=204)
def delete(recording: Known, server: OwnServer) -> None:
    """Stops any work on it, and deletes its whole folder."""
    server.library.delete(recording)


@router.get("/recordings/{id}/report", response_class=HTMLResponse)
def report(recording: Finished) -> Response:
    """The page in which it is mended."""
    file = recording.file(".html").open("rb")

    def blocks() -> Iterator[bytes]:
        with file:
            yield as_served(file.read(_BLOCK_BYTES))
            yield from iter(lambda: file.read(_BLOCK_BYTES), b"")

    return StreamingResponse(blocks(), media_type="text/html")


@router.get("/recordings/{id}/result")
def result(recording: Finished) -> Response:
    """`STEM.json` with all edits. Its `ETag` is its version."""
    text = recording.result_text()
    return Response(text, headers={"ETag": version_of(text)}, media_type="application/json")


@router.put("/recordings/{id}/result", status_code=204, openapi_extra=_raw_body("application/json"))
async def save_result(
    request: Request, recording: Finished, server: OwnServer, if_match: Annotated[str, Header()]
) -> Response:
    """Saves an edited result. `If-Match` names the version that the edits began from."""
    body = bytearray()
    async for block in request.stream():
        body += block
        if len(body) > MOST_MEGABYTES * 10**6:
            raise too_large(MOST_MEGABYTES)
    try:
        text = body.decode("utf-8-sig")
        version = await asyncio.to_thread(server.library.save_result, recording, text, if_match)
    except UnicodeDecodeError as error:
        raise HTTPException(400, "The result is not UTF-8 text.") from error
    except Conflict as error:
        message = "The result has been changed since that version."
        raise HTTPException(412, message, {"ETag": str(error)}) from error
    return Response(status_code=204, headers={"ETag": version})


@router.get("/recordings/{id}/files")
def files(recording: Finished, server: OwnServer) -> list[File]:
    """What can be downloaded."""
    return _files_of(recording, recording.result(), server)


@router.get("/recordings/{id}/files/{name}", response_class=Response)
async def download(name: str, request: Request, recording: Finished, server: OwnServer) -> Response:
    """One of those, as it is after the edits. The first track waits until all are written."""
    result = await asyncio.to_thread(recording.result)
    file = next((own for own in _files_of(recording, result, server) if own.name == name), None)
    if file is None:
        raise HTTPException(404, "The recording has no such file, or no longer.")
    headers = {"Content-Disposition": f"attachment; filename*=utf-8''{quote(name, safe='')}"}
    if file.kind in ENDINGS:
        content = await asyncio.to_thread(content_of, result, file.kind)
        return Response(content, headers=headers, media_type=_BYTES)
    job = await asyncio.to_thread(server.library.render, recording, file.kind == "report")
    await value_of(job, request)
    if await asyncio.to_thread(lambda: recording.result() != result):
        raise HTTPException(409, "The recording was edited meanwhile. Ask for the file again.")
    return FileResponse(recording.folder / file.name, headers=headers, media_type=_BYTES)


@router.post("/recordings/{id}/voices", status_code=204)
def remember(
    speaker: Annotated[str, Body(embed=True)], recording: Finished, server: OwnServer
) -> None:
    """Keeps a named person's voice, which names them in the next recordings."""
    voices.remember(server.settings.voices_dir, recording.result(), speaker)


@router.delete("/voices/{name}", status_code=204)
def forget(name: str, server: OwnServer) -> None:
    """Deletes a remembered voice."""
    path = voices.known_voices(server.settings.voices_dir).get(name)
    if path is None:
        raise HTTPException(404, "There is no such voice.")
    voices.forget(path)


def _status_of(recording: Recording) -> Status:
    entry, jobs = recording.entry, recording.jobs
    facts = entry.error, entry.warnings, entry.seconds, entry.speakers
    if entry.state == "waiting" and jobs and jobs[0].future.running():
        return Status(entry.id, entry.name, "working", jobs[0].progress, *facts)
    return Status(entry.id, entry.name, entry.state, float(entry.state == "done"), *facts)


def _files_of(recording: Recording, result: Result, server: Server) -> list[File]:
    stem, suffix = recording.stem.name, suffix_of(server.settings.audio_format)
    return [
        *(File(f"{stem}_{name}{suffix}", "track", name) for name in result.names),
        *(File(stem + ENDINGS[kind], kind) for kind in kinds_of(result)),
        File(f"{stem}.html", "report"),
    ]
