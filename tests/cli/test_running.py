"""Runs that are killed, repeated, or share their process or their input with something else."""

import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
import soundfile

from tests.support import environment, error_line, two_voices, write, xdc
from xdc_tf.separation import Options, writer
from xdc_tf.stages.deciding import decide
from xdc_tf.stages.rendering import render
from xdc_tf.system import drafts

MIXTURE = two_voices(2).sum(0)
STALLING = """
import sys, time
from xdc_tf.audio import writing
from xdc_tf.main import main

def stall(*_):
    print("writing", flush=True)
    time.sleep(60)

writing._header = stall
sys.exit(main(["separate", "-", "--rttm", "--output_dir=out"]))
"""


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("a.wav", MIXTURE)
    return tmp_path


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGHUP])
def test_what_a_killed_run_left_is_removed_but_not_what_a_live_one_needs(number, here):
    (here / "tmp").mkdir()
    env = environment(TMPDIR=str(here / "tmp"))

    def hidden():
        return [*here.glob("tmp/*"), *(own for own in here.glob("out/.*") if own.name != ".xdc")]

    with (
        open("a.wav", "rb") as sound,
        subprocess.Popen(
            [sys.executable, "-c", STALLING],
            stdin=sound,
            stdout=subprocess.PIPE,
            env=env,
            preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
        ) as process,
    ):
        assert process.stdout.readline() == b"writing\n"
        needed = hidden()
        for folder in ("tmp", "out"):
            drafts.remove_abandoned(here / folder)
        assert hidden() == needed
        process.send_signal(number)
    assert len(hidden()) == (len(needed) if number == signal.SIGKILL else 0)
    with open("a.wav", "rb") as sound:
        command = [sys.executable, "-m", "xdc_tf.main", "separate", "-", "--output_dir=out"]
        subprocess.run(command, stdin=sound, env=env, check=True)
    assert not hidden()


def test_files_of_an_earlier_run_are_named_and_other_recordings_are_not(here, capsys):
    assert xdc("separate", "a.wav", "--rttm", "--json", "--background") == 0
    write("a_2.wav", MIXTURE[:999])
    write("a_2_s1.wav", MIXTURE)
    capsys.readouterr()
    assert xdc("separate", "a.wav", "--overwrite", "--format=flac16") == 0
    named = [line.split(": ")[1] for line in capsys.readouterr().err.splitlines()]
    assert named == ["a.json", "a.rttm", "a_background.wav", "a_s1.wav", "a_s2.wav"]


def test_an_input_that_changes_during_the_work_changes_no_track(bundled, here):
    decided = decide(bundled.models, "a.wav", Options())
    write("a.wav", np.r_[MIXTURE[::-1], MIXTURE])
    np.testing.assert_allclose(np.hstack(list(render(*decided))).sum(0), MIXTURE, atol=1e-4)


def test_one_recording_does_not_wait_for_another(bundled):
    listening, may_go_on = threading.Event(), threading.Event()

    def stall(share):
        listening.set()
        may_go_on.wait(60)

    other = threading.Thread(
        target=decide, args=(bundled.models, (MIXTURE, 8000), Options(), stall)
    )
    other.start()
    try:
        assert listening.wait(60)
        bundled.turns(MIXTURE, 8000, "auto")
        assert other.is_alive()
    finally:
        may_go_on.set()
        other.join()


def test_too_long_a_part_for_figures_is_refused_before_the_work(here, monkeypatch, capsys):
    write("long.wav", np.tile(MIXTURE, 70))
    monkeypatch.delattr(writer, "decide")
    assert xdc("explain", "long.wav", "--figures", "--duration=3000") == 1
    assert "at most 120 s" in error_line(capsys)


def test_no_file_name_goes_to_libsndfile(here, monkeypatch):
    given, opening = [], soundfile.SoundFile.__init__

    def noting(self, file, *arguments, **options):
        given.append(file)
        opening(self, file, *arguments, **options)

    monkeypatch.setattr(soundfile.SoundFile, "__init__", noting)
    assert xdc("separate", "a.wav", "--format=flac16", "--output_dir=José") == 0
    assert given
    assert not [file for file in given if isinstance(file, str | bytes | os.PathLike)]
