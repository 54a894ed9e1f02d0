"""The only programs that an example finds, so that none can install or start anything else."""

import shlex
import shutil
import sys
from pathlib import Path

from tests.docs.inputs import call
from tests.support import ROOT

#: With the flags that they get. By itself, curl takes a server's refusal for a success.
SYSTEM_TOOLS = {
    "bash": "",
    "cat": "",
    "find": "",
    "ffmpeg": "-nostdin -loglevel error",
    "curl": "--fail --silent --show-error --noproxy '*'",
}
# Python runs this at its start, so that a batch's workers do not look for the real Whisper either.
_SITE_CUSTOMIZE = """
from tests.sweep.whisper import use_fake_whisper
use_fake_whisper(setattr, {folder!r})
"""


def install_programs(folder):
    """Gives the environment variables that lead to them."""
    python, recorded = shlex.quote(sys.executable), folder / "microphone.raw"
    recorded.write_bytes((2**15 * call().voices.sum(0)).astype("<i2").tobytes())
    scripts = {
        "python": f'exec {python} "$@"',
        "xdc": f'exec {python} -m xdc_tf.main "$@"',
        "saved_model_cli": f'exec {shlex.quote(str(_beside_python("saved_model_cli")))} "$@"',
        # These stand in for a microphone, for the reader's own program, and for a viewer.
        "arecord": f"cat {shlex.quote(str(recorded))}",
        "my_recogniser": "cat > heard.raw && test -s heard.raw",
        "tensorboard": 'test "$1" = --logdir && test -n "$(find "$2" -name "*tfevents*")"',
    }
    for name, flags in SYSTEM_TOOLS.items():
        if path := shutil.which(name):
            scripts[name] = f'exec {shlex.quote(path)} {flags} "$@"'
    for name, script in scripts.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    (folder / "sitecustomize.py").write_text(_SITE_CUSTOMIZE.format(folder=str(folder)))
    return {"PATH": str(folder), "PYTHONPATH": f"{folder}:{ROOT}", "HF_HUB_OFFLINE": "1"}


def _beside_python(name):
    return Path(sys.executable).with_name(name)
