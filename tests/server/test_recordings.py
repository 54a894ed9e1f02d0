"""The page's calls, and the files that they leave."""

import io
import json
import os
import shutil
import signal

import docx
import numpy as np
import pytest
import soundfile

from tests.batch.support import is_running
from tests.server.running import until
from tests.support import ROOT, xdc
from xdc_tf import Result
from xdc_tf.server.library import file_name_for
from xdc_tf.system.claims import claimed


def edit(server, recording, change):
    reply = server.ask("GET", f"{recording}/result")
    text = change(Result.from_json(reply.body.decode())).to_json().encode()
    assert server.ask("PUT", f"{recording}/result", text, If_Match=reply.headers["ETag"])[0] == 204
    return reply


@pytest.mark.slow
def test_downloads_and_the_folder_follow_the_edits(server, talk):
    recording, folder = server.finished(talk), server.folder / "talk"

    def track(name):
        body = server.ask("GET", f"{recording}/files/talk_{name}.wav").body
        return soundfile.read(io.BytesIO(body))[0]

    first, second = track("s1"), track("s2")
    written = (folder / "talk_s1.wav").stat().st_mtime_ns
    assert (track("s1") == first).all()
    assert (folder / "talk_s1.wav").stat().st_mtime_ns == written
    (folder / "talk.srt").write_text("corrected by hand")
    edit(server, recording, lambda own: own.swap("s1", "s2", 0, 99).rename("s1", "Zoë #1"))
    np.testing.assert_allclose([track("Zoë #1"), track("s2")], [second, first], atol=1e-6)
    files = {own["name"] for own in server.ask("GET", f"{recording}/files").json}
    replies = {name: server.ask("GET", f"{recording}/files/{name}") for name in sorted(files)}
    assert {own.status for own in replies.values()} == {200}
    paragraphs = docx.Document(io.BytesIO(replies["talk.docx"].body)).paragraphs
    assert "Zoë #1" in paragraphs[-1].text
    assert replies["talk.txt"].body == (folder / "talk.txt").read_bytes()
    assert (folder / "talk.srt").read_text() == "corrected by hand"
    endings = ".html .json .rttm .srt .txt .vtt .wav _s2.wav".split()
    assert set(os.listdir(folder)) == {".xdc", "talk_Zoë #1.wav", *(f"talk{e}" for e in endings)}
    assert server.ask("GET", f"{recording}/files/talk_s1.wav").status == 404

    # The command goes on with them, and knows which of them hold somebody's work.
    flags = folder / "talk.wav", f"--output_dir={folder}", "--overwrite", "--speaker_model=bundled"
    assert xdc("transcribe", *flags, f"--result={folder / 'talk.json'}", "--csv") == 0
    assert (folder / "talk.csv").read_bytes() == replies["talk.csv"].body
    assert [path.name for path in folder.glob("*.kept*")] == ["talk.kept.srt"]
    assert server.ask("DELETE", recording).status == 204
    assert not list(server.folder.rglob("talk*"))


def test_a_result_is_saved_only_over_the_version_that_it_began_from(server, talk):
    recording = server.finished(talk, transcribe=False, num_speakers=3)
    first = edit(server, recording, lambda own: own.rename("s1", "Ana"))
    now = server.ask("GET", f"{recording}/result")
    assert (len(now.json["speakers"]), "words" in now.json) == (3, False)

    def put(body, version):
        return server.ask("PUT", f"{recording}/result", body, If_Match=version).status

    assert put(first.body, first.headers["ETag"]) == 412
    assert put(now.body, first.headers["ETag"]) == 204
    assert put(first.body, None) == 400
    for body in (b"\xff", now.body[:-9], (ROOT / "tests/formats/v2/talk.json").read_bytes()):
        assert put(body, now.headers["ETag"]) == 400
    assert server.ask("GET", f"{recording}/result").body == now.body


def test_a_voice_is_remembered_as_it_is_after_the_edits(server, sounds):
    recording = server.finished(sounds[0], transcribe=False)

    def remember(name):
        body, kind = json.dumps({"speaker": name}), "application/json"
        return server.ask("POST", f"{recording}/voices", body, Content_Type=kind).status

    def heard():
        return server.ended(server.send(sounds[1], transcribe=False))["speakers"]

    edit(server, recording, lambda own: own.swap("s1", "s2", 0, 99).rename("s1", "Ana"))
    assert [remember(name) for name in ("s2", "Bo", "Ana", "Ana")] == [400, 400, 204, 400]
    assert heard() == ["Ana"]
    assert server.ask("DELETE", "/api/voices/Ana").status == 204
    assert (heard(), os.listdir(server.folder / "voices")) == (["s1"], [])


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("../../etc/call.m4a", "call.m4a"),
        ("C:\\calls\\Zoe\u0308.WAV", "Zoë.WAV"),
        ("..", "recording.upload"),
        (".xdc", "xdc.upload"),
        ("talk.json", "talk.upload"),
        ('-a"\r\n\0<b>.mp3', "a_____b_.mp3"),
        ("nul.wav", "_nul.wav"),
        ("é" * 300 + ".wav", "é" * 60 + ".wav"),
    ],
)
def test_a_name_is_never_a_path(name, file):
    assert file_name_for(name) == file


def test_failures_say_why_and_namesakes_stay_apart(server):
    for recording in [server.send(b"words", "../voices.txt") for _ in range(2)]:
        assert server.ended(recording)["error"].startswith("../voices.txt: is not audio")
        assert server.ask("GET", f"{recording}/result").status == 409
    assert sorted(os.listdir(server.folder)) == [".xdc", "voices", "voices-2", "voices-3"]


def test_a_download_of_a_model_shows(server, talk, notes):
    (notes / "slow").touch()
    recording = server.send(talk)
    shown = "Downloading Whisper. 25%"
    until(lambda: server.ask("GET", "/api/recordings").json["download"] == shown)
    (notes / "slow").unlink()
    assert server.ended(recording)["state"] == "done"
    assert not server.ask("GET", "/api/recordings").json["download"]


@pytest.mark.slow
def test_the_queue_is_limited_and_outlives_a_cancel_and_a_crash(server, talk, hung_worker):
    hung, crashing, good = (server.send(talk, hint=hint) for hint in ("hang", "crash", ""))
    worker = hung_worker()
    assert 0 < server.ask("GET", hung).json["progress"] < 1
    assert server.ask("POST", "/api/recordings", Content_Length="99").status == 429
    assert server.ask("DELETE", hung).status == 204
    assert not is_running(worker)
    assert not (server.folder / "talk").exists()
    assert server.ended(crashing)["error"].startswith("talk.wav: its worker crashed")
    assert server.ended(good)["speakers"] == ["s1", "s2"]


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
def test_after_a_restart_all_goes_on(ending, start, talk, tmp_path, hung_worker, notes):
    with start(tmp_path, key="") as first:
        done = first.finished(talk, transcribe=False)
        with claimed(tmp_path / "talk/talk"):  # So the files cannot follow the edit yet.
            edit(first, done, lambda own: own.rename("s1", "Ana"))
            first.ask("GET", f"{done}/files/talk_Ana.wav")
        assert "Ana" not in (tmp_path / "talk/talk.rttm").read_text()
        waiting = [first.send(talk, hint="hang"), first.send(talk, num_speakers=1)]
        worker = hung_worker()
        if ending == signal.SIGTERM:  # As a service manager does.
            os.kill(int(worker), ending)
        first.process.send_signal(ending)
        assert first.process.wait() == (0 if ending == signal.SIGTERM else -ending)
    until(lambda: not is_running(worker))
    (notes / "hold").unlink()
    with start(tmp_path, key="") as second:
        assert second.key != first.key
        speakers = [second.ended(own)["speakers"] for own in (done, *waiting)]
        assert speakers == [["Ana", "s2"], ["s1", "s2"], ["s1"]]
        until(lambda: "Ana" in (tmp_path / "talk/talk.rttm").read_text())
    assert not list(tmp_path.rglob("*.part"))


@pytest.mark.slow
def test_the_first_version_of_an_entry_opens(start, talk, tmp_path):
    (tmp_path / "talk/.xdc").mkdir(parents=True)
    shutil.copy(ROOT / "tests/formats/v1/entry.json", tmp_path / "talk/.xdc")
    (tmp_path / "talk/talk.wav").write_bytes(talk)
    with start(tmp_path) as server:
        status = server.ended("/api/recordings/0123456789abcdef")
    assert (status["name"], status["speakers"]) == ("Talk: one.wav", ["s1"])
