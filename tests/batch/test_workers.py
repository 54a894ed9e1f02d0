"""`--workers`, and runs that crash, hang or are stopped."""

import os
import signal
from pathlib import Path

import pytest

from tests.batch.support import (
    clips,
    hanging,
    is_running,
    note_of,
    outputs,
    statuses,
    summary,
    wait_until,
)
from tests.support import write
from xdc_tf.batch.local_runners import shares_of


def test_workers_write_what_one_process_does_and_a_crash_fails_alone(
    separate, faulty, sentences, capsys
):
    clips("a", "b")
    write("in/c.wav", sentences[0][1])
    write("ana.wav", sentences[0][0])
    flags = ["--json", "--voice=Ana=ana.wav"]
    assert separate(*flags, "--output_dir=plain") == 0
    printed = capsys.readouterr().out
    clips("crash")
    Path("in/broken.wav").write_text("no sound")
    assert separate(*flags, "--workers=2") == 1
    assert outputs() == outputs("plain")
    assert "c_Ana.wav" in outputs()
    assert set(printed.replace("plain/", "out/").splitlines()) < {
        *capsys.readouterr().out.splitlines()
    }
    assert summary()["crash"]["cause"] == "its worker crashed (Aborted)."
    assert summary()["broken"]["cause"].startswith("is not audio")
    processes, imports = zip(*((note_of(n)[0], note_of(n)[1:]) for n in "abc"), strict=True)
    assert len(set(processes)) == 2
    assert not any(imports)


@pytest.mark.slow
def test_a_worker_that_crashed_or_hung_is_replaced(separate, faulty):
    clips("crash", "d", "hang", "i")
    assert separate("--workers=1", "--stall_seconds=15") == 1
    assert statuses() == {"crash": "failed", "d": "done", "hang": "failed", "i": "done"}
    assert "no progress for 15 s" in summary()["hang"]["cause"]
    assert not is_running(note_of("hang")[0])
    assert sorted(outputs()) == ["d_s1.wav", "d_s2.wav", "i_s1.wav", "i_s2.wav"]


@pytest.mark.parametrize(
    "flags",
    [
        ["--workers=2"],
        pytest.param(["--skip_existing"], marks=pytest.mark.slow),
        pytest.param(["--beam", "--workers=2"], marks=pytest.mark.slow),
    ],
)
def test_ctrl_c_ends_all_and_leaves_no_part_files(flags):
    clips("hang 1", "hang 2", "hang 3")

    def as_at_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with hanging(*flags, preexec_fn=as_at_a_terminal) as (process, worker):
        assert outputs()
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate(timeout=200)[1]
    assert process.returncode == 130
    assert errors.endswith("error: interrupted.\n")
    assert "Traceback" not in errors
    wait_until(lambda: not is_running(worker))
    assert not outputs()
    assert set(statuses().values()) == {"not done"}


def test_after_kill_9_no_worker_lives_on_and_the_batch_resumes(separate):
    clips("a", "hang", "z")
    with hanging("--workers=1", "--rttm") as (process, worker):
        process.kill()
    wait_until(lambda: not is_running(worker))
    assert any(".part" in name for name in outputs())
    assert separate("--skip_existing", "--rttm") == 0
    assert statuses() == {"a": "done earlier", "hang": "done", "z": "done"}
    assert separate("--rttm", "--output_dir=plain") == 0
    assert outputs() == outputs("plain")


def test_the_cores_are_shared_out():
    assert [shares_of(8, 3), shares_of(2, 2), shares_of(2, 3)] == [[2, 3, 3], [1, 1], [1, 1, 1]]
