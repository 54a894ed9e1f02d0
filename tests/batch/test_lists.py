"""Lists of recordings, as people save them."""

import io
import os
import sys
from pathlib import Path

import pytest

from tests.batch.support import clips, statuses, summary
from tests.support import error_line, xdc
from xdc_tf.cli.inputs import find_inputs


@pytest.fixture(autouse=True)
def recordings(here):
    clips("a", "José 2")


def found(name, content):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    tasks = find_inputs([name], "out").tasks
    return [task.fault or (os.path.relpath(task.path), task.name) for task in tasks]


PLAIN = "in/a.wav\nin/José 2.wav\n"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("list.txt", PLAIN),
        ("list", PLAIN.strip()),
        ("list.txt", PLAIN.replace("\n", "\r\n").encode("utf-8-sig")),
        ("list.txt", PLAIN.replace("\n", "\r\n").encode("utf-16")),
        ("list.txt", PLAIN.encode("utf-16-le")),
        ("list.txt", PLAIN.replace("\n", "\r")),
        ("list.txt", PLAIN + PLAIN),
        ("list.txt", "# May\n\n  in/a.wav \t\n\n./in/José 2.wav\n\n"),
        ("list.txt", '"in\\a.wav"\n\u201cin/José 2.wav\u201d'),
        ("list.txt", "in/a.wav\nin/Jose\u0301 2.wav\n"),
        ("list.txt", "in/a.wav\nin/José\\ 2.wav\n"),
        ("list.txt", "file://{here}/in/a.wav\nfile://{here}/in/Jos%C3%A9%202.wav"),
        ("list.txt", "in/a.wav\nin/\n"),
        ("list.m3u", "#EXTM3U\n#EXTINF:1,A\n{here}/in/a.wav\n#EXTINF:1,B\nin/José 2.wav"),
        ("in/list.txt", "a.wav\nJosé 2.wav"),
        ("lists/list.txt", PLAIN),
        ("list.csv", "in/a.wav;;\nin/José 2.wav;;\n;;\n"),
        ("list.csv", 'Calls of May\n\nAgent;File Name\nAna;in/a.wav\n"B; C";"in/José 2.wav"\n;\n'),
        ("list.tsv", "path\tseconds\nin/a.wav\t1\nin/José 2.wav\t1\n"),
    ],
)
def test_forms_of_one_list(name, content, here):
    content = content.format(here=here) if isinstance(content, str) else content
    assert found(name, content) == [("in/a.wav", "a"), ("in/José 2.wav", "José 2")]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("wav.scp", "one in/a.wav\r\nt.wo\t in/José 2.wav \r\n"),
        ("wav.scp.txt", "one in/a.wav\nt.wo in/José 2.wav\n"),
        ("list.csv", "ID,wav\none,in/a.wav\nt.wo,in/José 2.wav\n"),
    ],
)
def test_an_id_names_the_outputs(name, content):
    assert found(name, content) == [("in/a.wav", "one"), ("in/José 2.wav", "t.wo")]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("b touch ran |", "line 2: is a command"),
        ("b data.ark:17", "line 2: is a place in a Kaldi archive"),
        ("b", "line 2: has no path"),
        ("b in/b.wav", "line 2: in/b.wav: no such file"),
        ("../b in/a.wav", "line 2: the id '../b' cannot be the name of a file"),
        ("A in/José 2.wav", "has the same stem or id as in/a.wav"),
    ],
)
def test_a_bad_line_fails_alone(line, cause):
    good, bad = found("wav.scp", f"a in/a.wav\n{line}\n")
    assert good == ("in/a.wav", "a")
    assert cause in bad
    assert not os.path.exists("ran")


def test_files_of_one_name_keep_the_folders_that_differ():
    clips("may/1/call", "june/1/call")
    tasks = found("list.txt", "in/may/1/call.wav\nin/june/1/call.wav\nin/a.wav")
    assert [name for _, name in tasks] == ["may/1/call", "june/1/call", "a"]


def test_a_path_that_could_mean_two_files_is_refused():
    clips("in/a")
    (fault,) = found("in/list.txt", "in/a.wav")
    assert "both beside the list and in the working folder" in fault


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"Dear Ana,\nhere are the calls.\n", "is not audio, and lists none that can be read"),
        (b"in/a.wav;Ana\n", "A table needs a header"),
        (b"one in/a.wav\n", "Kaldi's form the ending .scp"),
        (b"\n# none\n", "lists no recordings"),
        (PLAIN.encode("cp1252"), "line 2: not UTF-8"),
    ],
)
def test_other_text_gets_one_line_and_no_file(content, cause, capsys):
    Path("notes.txt").write_bytes(content)
    assert xdc("separate", "notes.txt", "--output_dir=out") == 1
    assert cause in error_line(capsys)
    assert not os.path.exists("out")


def test_the_command_on_a_kaldi_list_and_on_a_piped_one(monkeypatch, capsys):
    Path("wav.scp").write_text("one in/a.wav\ntwo sox in/a.wav -t wav - |\n")
    assert xdc("separate", "wav.scp", "--output_dir=out", "--notracks", "--json") == 1
    assert "wav.scp, line 2: is a command" in error_line(capsys)
    assert statuses() == {"one": "done", "two": "failed"}
    assert sorted(os.listdir("out")) == [".xdc", "one.json", "summary.csv"]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"in/a.wav\n")))
    assert xdc("separate", "-", "--output_dir=out", "--notracks") == 0
    assert summary()["a"]["recording"] == "in/a.wav"
