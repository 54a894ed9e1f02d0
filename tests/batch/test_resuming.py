"""`--skip_existing`: what counts as done."""

import os
import resource
import shutil
import signal
from pathlib import Path

import pytest

from tests.batch.support import clips, outputs, statuses, summary
from tests.support import error_line, python, two_voices, write, xdc
from xdc_tf.audio import reading
from xdc_tf.separation import Separator

DONE, EARLIER = "done", "done earlier"


@pytest.fixture
def resume(separate):
    def run(*flags):
        assert separate("--skip_existing", *flags) == 0
        return list(statuses().values())

    return run


def test_a_finished_batch_is_not_decoded_and_keeps_its_figures(resume, monkeypatch):
    clips("a", "day 2/a")
    assert resume("--rttm", "--json") == [DONE, DONE]
    first, files = summary(), outputs()
    monkeypatch.delattr(reading, "_File")
    assert resume("--rttm", "--json") == resume("--rttm", "--notracks") == [EARLIER, EARLIER]
    assert summary() == {name: row | {"status": EARLIER} for name, row in first.items()}
    assert outputs() == files


def test_outputs_that_are_missing_or_cut_are_made_again(resume, capsys):
    clips("a", "b", "c", "d")
    resume("--json")
    files = outputs()
    os.remove("out/a.json")
    os.truncate("out/b_s2.wav", 1000)
    os.truncate("out/c.json", 0)
    assert resume("--json") == [DONE, DONE, DONE, EARLIER]
    assert outputs() == files
    assert "warning" not in capsys.readouterr().err


def test_an_input_counts_by_its_content_and_not_by_its_times(resume):
    clips("a", "b")
    resume()
    before = os.stat("in/a.wav")
    write("in/a.wav", two_voices(0.5, seed=9).sum(0))
    os.utime("in/a.wav", ns=(before.st_atime_ns, before.st_mtime_ns))
    os.utime("in/b.wav", (1, 1))
    assert os.path.getsize("in/a.wav") == before.st_size
    assert resume() == [DONE, EARLIER]


@pytest.mark.parametrize(
    ("flag", "status"),
    [
        ("--num_speakers=1", DONE),
        ("--background", DONE),
        ("--upper_band=rule", DONE),
        ("--duration=0.3", DONE),
        ("--format=wav16", DONE),
        ("--chunk_seconds=8", DONE),
        ("--rttm", DONE),
        ("--model=tiny", DONE),
        ("--model=copy", EARLIER),
        ("--threads=1", EARLIER),
        ("--workers=2", EARLIER),
    ],
)
def test_which_flags_count(flag, status, resume, request):
    clips("a")
    if flag == "--model=tiny":
        shutil.copytree(request.getfixturevalue("model_dir"), "tiny")
    if flag == "--model=copy":
        shutil.copytree(Path(reading.__file__).parents[1] / "pretrained", "copy")
    resume()
    assert resume(flag) == [status]


def test_known_voices_are_worked_out_once_and_count(resume, sentences, monkeypatch):
    clips("a", "b")
    samples, voice = [], Separator.voice
    monkeypatch.setattr(Separator, "voice", lambda *given: samples.append(1) or voice(*given))
    write("ana.wav", sentences[0][0])
    assert resume("--voice=Ana=ana.wav") == [DONE, DONE]
    assert len(samples) == 1
    assert resume("--voice=Ana=ana.wav") == [EARLIER, EARLIER]
    write("ana.wav", sentences[1][0])
    assert resume("--voice=Ana=ana.wav") == [DONE, DONE]


def test_a_damaged_receipt_is_none(resume):
    clips("a")
    resume()
    (receipt,) = (own for own in Path("out/.xdc").iterdir() if b"_s1.wav" in own.read_bytes())
    receipt.write_bytes(receipt.read_bytes()[:50])
    assert [*resume(), *resume()] == [DONE, EARLIER]


def test_inputs_and_outputs_may_move_and_share_a_folder(resume):
    clips("a")
    assert xdc("separate", "in", "--output_dir=in", "--skip_existing", "--json") == 0
    shutil.copytree("in", "moved")
    assert xdc("separate", "moved", "--output_dir=moved", "--skip_existing", "--json") == 0
    assert statuses("moved/summary.csv") == {"a": EARLIER}


@pytest.mark.parametrize("names", [["a"], ["a", "b"]])
def test_a_run_without_the_flags_of_a_batch_can_be_resumed(names, separate, resume, capsys):
    clips(*names)
    assert separate() == 0
    assert sorted(os.listdir("out")) == [
        ".xdc",
        *(f"{name}_s{n}.wav" for name in names for n in (1, 2)),
    ]
    written = os.stat("out/a_s1.wav").st_mtime_ns
    assert resume() == ([EARLIER] * 2 if names[1:] else [DONE])
    assert os.stat("out/a_s1.wav").st_mtime_ns == written
    assert "warning" not in capsys.readouterr().err


def test_a_report_that_is_made_since_leaves_it_done(resume):
    clips("a")
    resume()
    assert xdc("explain", "in/a.wav", "--output_dir=out") == 0
    assert resume() == [EARLIER]


def test_nothing_is_replaced_unasked_and_no_input_ever(separate, capsys):
    clips("a")
    separate("--summary=table.csv")
    assert separate("--summary=table.csv") == 1
    assert "a_s1.wav: already exists" in error_line(capsys)
    sound = Path(shutil.copy("in/a.wav", "in/a_s2.wav")).read_bytes()
    assert xdc("separate", "in/a.wav", "in/a_s2.wav", "--output_dir=in", "--skip_existing") == 1
    assert "would replace this input" in error_line(capsys)
    assert Path("in/a_s2.wav").read_bytes() == sound


def test_after_a_full_disk(resume):
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    clips("long", seconds=1)
    clips("short")
    command = ["-B", "-m", "xdc_tf.main", "separate", "in", "--output_dir=out", "--skip_existing"]
    assert python(*command, "--rttm", preexec_fn=limit_file_size).returncode == 1
    assert "out/long_s1.wav: cannot be written: File too large" in summary()["long"]["cause"]
    assert sorted(outputs()) == ["short.rttm", "short_s1.wav", "short_s2.wav"]
    assert resume("--rttm") == [DONE, EARLIER]
