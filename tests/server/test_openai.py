"""With OpenAI's own client, whose types say what a reply must hold."""

import base64
import io
import re

import numpy as np
import openai
import pytest
import soundfile
import srt
import webvtt
from openai.types import audio

from tests.batch.support import is_running
from tests.server.running import until
from xdc_tf import Result


def as_url(sound):
    return f"data:audio/wav;base64,{base64.b64encode(sound).decode()}"


def checked(reply, schema):
    """The client itself takes whatever comes."""
    return schema.model_validate(reply.to_dict(), strict=True)


def test_every_format_has_the_words_of_the_result(server, talk):
    result = Result.from_json(server.ask("GET", f"{server.finished(talk)}/result").body.decode())
    words = [word.word for word in result.words]
    assert len(words) > 2

    def reply(kind, **options):
        return server.transcribe(talk, response_format=kind, **options)

    assert checked(server.transcribe(talk), audio.Transcription).text.split() == words
    assert reply("text").split() == words
    assert " ".join(cue.content for cue in srt.parse(reply("srt"))).split() == words
    assert " ".join(cue.raw_text for cue in webvtt.from_string(reply("vtt"))).split() == words
    verbose = reply("verbose_json", timestamp_granularities=["word", "segment"])
    checked(verbose, audio.TranscriptionVerbose)
    assert (verbose.language, verbose.duration) == ("english", result.seconds)
    assert [(own.start, own.end) for own in verbose.words] == [
        (own.start, own.end) for own in result.words
    ]
    assert "".join(own.text for own in verbose.segments).split() == words
    assert all(-1 < own.avg_logprob < 0 for own in verbose.segments)
    diarized = checked(reply("diarized_json"), audio.TranscriptionDiarized)
    assert [own.speaker for own in diarized.segments] == ["A", "B"]
    assert not list(server.folder.glob(".xdc/scratch/*"))


def test_known_speakers_the_language_and_the_prompt_are_heeded(server, sounds, notes):
    known = {"known_speaker_names": ["A"], "known_speaker_references": [as_url(sounds[1])]}
    options = {"language": "de", "prompt": "Zoë", "chunking_strategy": {"type": "server_vad"}}
    reply = server.transcribe(sounds[0], response_format="diarized_json", **known, **options)
    assert [own.speaker for own in reply.segments] == ["B", "A"]
    assert (notes / "heard de Zoë").exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"stream": True}, "stream: is not supported"),
        ({"include": ["logprobs"]}, "include: is not supported"),
        ({"response_format": "xml"}, "response_format: .*verbose_json"),
        ({"timestamp_granularities": ["word"]}, "needs the response_format verbose_json"),
        ({"language": "klingon"}, "no language 'klingon'"),
        ({"prompt": "long " * 50}, "The hint is too long"),
        ({"known_speaker_names": ["Ana"]}, "needs one of known_speaker_references"),
        ({"known_speaker_names": ["../a"], "known_speaker_references": ["a"]}, "cannot name"),
        ({"known_speaker_names": ["Ana"], "known_speaker_references": ["a.wav"]}, "not a data URL"),
        (
            {"known_speaker_names": ["Ana"], "known_speaker_references": [as_url(b"no sound")]},
            r"^known_speaker_references\[0\]: is not audio",
        ),
    ],
)
def test_what_cannot_be_done_is_refused(options, cause, server, talk):
    with pytest.raises(openai.BadRequestError) as caught:
        server.transcribe(talk, **options)
    assert caught.value.type == "invalid_request_error"
    assert re.search(cause, caught.value.body["message"])


def test_a_bad_file_is_refused_by_its_own_name(server):
    soundfile.write(long := io.BytesIO(), np.zeros(8000 * 3600, np.int16), 8000, format="flac")
    causes = {b"": "is empty", b"words": "is not audio", long.getvalue(): "is longer than 0.01 h"}
    causes[long.getvalue()[:200]] = "is longer than 0.01 h"  # By its header, with no decoding.
    soundfile.write(unstated := io.BytesIO(), np.zeros(8000 * 40), 8000, format="mp3")
    causes[unstated.getvalue()] = "is longer than 0.01 h"
    for content, cause in causes.items():
        with pytest.raises(openai.BadRequestError) as caught:
            server.transcribe(content)
        assert caught.value.body["message"].startswith(f"talk.wav: {cause}")
    with pytest.raises(openai.AuthenticationError, check=lambda own: own.code == "invalid_api_key"):
        server.client.with_options(api_key="no").audio.transcriptions.create(model="", file=b"a")


@pytest.mark.slow
def test_a_crash_fails_alone(server, talk):
    with pytest.raises(openai.InternalServerError, match="its worker crashed"):
        server.transcribe(talk, prompt="crash")
    assert server.transcribe(talk).text


@pytest.mark.slow
def test_work_stops_when_its_client_has_gone(server, talk, hung_worker):
    fields = b'name="prompt"\r\n\r\nhang', b'name="file"; filename="a"\r\n\r\n' + talk
    body = b"".join(b"--b\r\nContent-Disposition: form-data; %s\r\n" % own for own in fields)
    kind = {"Content-Type": "multipart/form-data; boundary=b"}
    with server.connect() as connection:
        key = {"Authorization": f"Bearer {server.key}"}
        connection.request("POST", "/v1/audio/transcriptions", body + b"--b--", kind | key)
        worker = hung_worker()
    until(lambda: not is_running(worker) and not list(server.folder.glob(".xdc/scratch/*")))
    assert server.transcribe(talk).text
