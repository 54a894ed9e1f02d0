"""Runs the installed commands in the environment of `make test-light`, which has no TensorFlow."""

import importlib.util
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

assert not importlib.util.find_spec("tensorflow")
assert not importlib.util.find_spec("keras")

with tempfile.TemporaryDirectory() as folder:

    def xdc(*arguments):
        command = [Path(sys.executable).with_name("xdc"), *arguments]
        return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)

    seconds = np.arange(20 * 8000) / 8000
    voices = [
        sum(np.sin(2 * np.pi * k * f * seconds) / k for k in range(1, 15)) for f in (107, 233)
    ]
    soundfile.write(f"{folder}/a.wav", 0.1 * sum(voices), 8000)
    for command in (["separate", "--duration=4", "--rttm"], ["explain"]):
        result = xdc(*command, "a.wav")
        assert (result.returncode, result.stderr) == (0, ""), result.stderr
    tracks = [soundfile.read(f"{folder}/a_s{number}.wav")[0] for number in (1, 2)]
    np.testing.assert_allclose(sum(tracks), 0.1 * sum(voices)[:32000], atol=1e-4)
    assert Path(folder, "a.html").stat().st_size > 100_000
    result = xdc("export", "--export_dir=exports")
    assert result.stderr.startswith("error: This needs TensorFlow"), result.stderr
print("The commands work without TensorFlow.")
