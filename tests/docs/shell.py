"""Runs a block of commands in the working folder, as far as possible in this process."""

import contextlib
import importlib
import os
import re
import runpy
import shlex
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import pytest

from tests.docs.budgets import budget_for, is_left_out
from tests.docs.inputs import make_missing
from tests.docs.pages import commands_in
from tests.docs.programs import SYSTEM_TOOLS

_PROGRAMS = ("xdc_tf.main", "data_prep.main", "xdc_experiments.main")
_OUTPUT_FLAGS = ("--output_dir", "--model_dir", "--export_dir")
_NEEDS_A_SHELL = re.compile(r"[|<>&;$]|^\w+=")
_PROMISED_FILE = re.compile(
    r"[\w/*-]+(?:\.\w+)*\.(?:wav|rttm|json|html|txt|srt|vtt|csv|voice|zip)\b"
)
_SHELF = Path("../shelf")


def run_script(script):
    script = script.replace("=/data/", "=data/")
    if has_server := re.search(r"&$", script, re.MULTILINE):  # The page's own port may be taken.
        port = _free_port()
        script = re.sub(r"\b8000\b", str(port), script)
    commands = [own for own in commands_in(script) if not is_left_out(own[0])]
    assert commands, "None of this block's commands can run here, so it needs a mark."
    with contextlib.ExitStack() as servers:
        for command, comment in commands:
            words = shlex.split(command)
            print(f"$ {command}")  # Shown with a failure.
            if not has_server:
                _keep_only(_names_in(words))
            make_missing(_inputs_in(words))
            if command.endswith("&"):
                servers.enter_context(_serving(command.removesuffix("&"), port))
            else:
                assert _status_of(command) == 0, command
            for name in _PROMISED_FILE.findall(comment):
                assert list(Path().glob(f"**/{name.replace('STEM', '*')}")), f"{command}: no {name}"


def _names_in(words):
    return [word.rpartition("=")[2].strip("@/") for word in words]


def _inputs_in(words):
    outputs = (*_OUTPUT_FLAGS, *["--records_dir"] * ("data_prep.main" in words))
    outputs += ("--voices_dir",) * ("voices" in words)
    return _names_in(word for word in words if not word.startswith(outputs))


def _keep_only(names):
    """Many blocks list alternatives, which would refuse to overwrite each other's outputs."""
    _SHELF.mkdir(exist_ok=True)
    for path in list(Path().iterdir()):
        if (_SHELF / path).is_dir():
            shutil.rmtree(_SHELF / path)
        path.replace(_SHELF / path)
    for name in {name.partition("/")[0] for name in names} & set(os.listdir(_SHELF)):
        (_SHELF / name).replace(name)


def _status_of(command):
    words = shlex.split(command)
    variables = {}
    while re.match(r"\w+=", words[0]) and words[1:]:
        variables.update([words.pop(0).split("=", 1)])
    if words[0] == "xdc":
        words[:1] = ["python", "-m", "xdc_tf.main"]
    with mock.patch.dict(os.environ, variables):
        if words[:2] == ["python", "-m"] and not _NEEDS_A_SHELL.search(" ".join(words)):
            return run_module(words[2], [*words[3:], *budget_for(words[2], words[3:])])
    for name in set(words) & set(SYSTEM_TOOLS):
        if not shutil.which(name):
            pytest.skip(f"needs {name}")
    return subprocess.run(_in_bash(command), stdin=subprocess.DEVNULL, timeout=400).returncode


def run_module(module, arguments):
    """As `python -m` would. Gives the exit status."""
    if module in _PROGRAMS:
        return importlib.import_module(module).main(arguments)
    with mock.patch.object(sys, "argv", [module, *arguments]):
        try:
            runpy.run_module(module, run_name="__main__")
        except SystemExit as leaving:
            return leaving.code or 0
    return 0


def _in_bash(command):
    return ["bash", "-o", "pipefail", "-c", command]


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextlib.contextmanager
def _serving(command, port):
    command = re.sub(r"^(\w+=\S+ )*", r"\g<0>exec ", command, count=1)
    with subprocess.Popen(_in_bash(command), stdin=subprocess.DEVNULL) as server:
        try:
            while not _is_listening(port):
                assert server.poll() is None, f"{command}: ended before it listened."
                time.sleep(0.1)
            yield
        finally:
            server.terminate()


def _is_listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0
