"""`POST /v1/audio/transcriptions`, as OpenAI's clients send it. Nothing of a request is kept."""

import asyncio
import base64
import os
import shutil
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Request, Response, UploadFile
from pydantic import BaseModel, ConfigDict, Field
from starlette import datastructures

from xdc_tf.people.naming import require_names
from xdc_tf.results import Result
from xdc_tf.server.jobs import Job
from xdc_tf.server.openai_replies import reply_for
from xdc_tf.server.shared import OwnServer, value_of
from xdc_tf.server.workshop import Choices, Workshop
from xdc_tf.system.errors import InputError, XdcError

router = APIRouter(prefix="/v1")
_MOST_FIELDS, _MOST_FIELD_BYTES = 64, 8 << 20  # Fields are held in memory; the file is not.
_LONGEST_SAMPLE_SECONDS = 60


class Form(BaseModel):
    """`model`, `temperature` and `chunking_strategy` have no effect. A list's name ends in `[]`."""

    model_config = ConfigDict(extra="forbid")

    file: UploadFile
    model: str = ""
    response_format: Literal["json", "text", "srt", "vtt", "verbose_json", "diarized_json"] = "json"
    language: str = ""
    languages: list[str] = []
    prompt: str = ""
    keywords: list[str] = []
    timestamp_granularities: list[Literal["word", "segment"]] = []
    known_speaker_names: list[str] = []
    known_speaker_references: list[str] = []
    temperature: Annotated[float, Field(ge=0, le=1)] = 0
    chunking_strategy: str = "auto"
    stream: bool = False


_BODY = {"required": True, "content": {"multipart/form-data": {"schema": Form.model_json_schema()}}}


@router.post("/audio/transcriptions", openapi_extra={"requestBody": _BODY})
async def transcribe(request: Request, server: OwnServer) -> Response:
    """Answers as OpenAI's API does."""
    limits = {"max_files": 1, "max_fields": _MOST_FIELDS, "max_part_size": _MOST_FIELD_BYTES}
    async with server.upload_folder() as folder:
        async with request.form(**limits) as fields:
            form = _form_of(fields)
            languages, hints = [form.language, *form.languages], [form.prompt, *form.keywords]
            choices = Choices(language=_listed(languages), hint=_listed(hints))
            path, samples = await asyncio.to_thread(_written_to, folder, form)
        workshop = server.workshop
        job = workshop.recordings.submit(lambda job: _result(workshop, job, path, choices, samples))
        try:
            result = await value_of(job, request)
        except XdcError as error:
            shown = str(error).replace(str(path), form.file.filename or "file")
            error.args = (shown.replace(f"{folder}{os.sep}", ""),)
            raise
    return await asyncio.to_thread(
        reply_for, result, form.response_format, form.timestamp_granularities
    )


def _form_of(fields: datastructures.FormData) -> Form:
    values: dict[str, Any] = {}
    for key, value in fields.multi_items():
        name = key.partition("[")[0]
        if name in Form.model_fields and Form.model_fields[name].default == []:
            values.setdefault(name, []).append(value)
        else:
            values[name] = value
    form = Form.model_validate(values)
    if form.stream:
        raise InputError("stream: is not supported. The answer comes whole.")
    if form.timestamp_granularities and form.response_format != "verbose_json":
        raise InputError("timestamp_granularities: needs the response_format verbose_json.")
    if len(form.known_speaker_names) != len(form.known_speaker_references):
        raise InputError("known_speaker_names: needs one of known_speaker_references for each.")
    require_names(form.known_speaker_names)
    return form


def _listed(texts: list[str]) -> str | None:
    return ", ".join(filter(None, texts)) or None


def _written_to(folder: Path, form: Form) -> tuple[Path, dict[str, Path]]:
    """The recording's file, and each known person's."""
    with (folder / "recording").open("wb") as file:
        shutil.copyfileobj(form.file.file, file)
    samples = {}
    for index, name in enumerate(form.known_speaker_names):
        samples[name] = folder / f"known_speaker_references[{index}]"
        head, _, data = form.known_speaker_references[index].partition(";base64,")
        try:
            if not (head.startswith("data:") and data):
                raise ValueError
            samples[name].write_bytes(base64.b64decode(data))
        except ValueError as error:
            raise InputError(f"{samples[name].name}: is not a data URL in base64.") from error
    return folder / "recording", samples


def _result(
    workshop: Workshop, job: Job, path: Path, choices: Choices, samples: dict[str, Path]
) -> Result:
    for sample in samples.values():
        workshop.require_length(job, sample, _LONGEST_SAMPLE_SECONDS, "a minute")
    options = workshop.options_for(job, path, choices, samples)
    written = job.worker().work(job.advance, path, path, options, [])
    assert written.result
    return written.result
