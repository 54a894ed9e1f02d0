"""Runs one example, in a working folder that starts empty."""

import os
import re

import numpy as np

import xdc_tf
from tests.docs.budgets import with_small_budget
from tests.docs.inputs import call, make_missing
from tests.docs.shell import run_script
from tests.sweep.recordings import KINDS, write_recording
from tests.sweep.talks import RATE

_ANOTHER_HOST = re.compile(r"\b\w+://(?!127\.0\.0\.1\b|localhost\b|\{)\S*")
_ADVICE = "If it cannot run here, put `<!-- not run: why -->` on the line before its fence."


def run_block(block):
    assert block.language in ("sh", "python"), f"{block} is neither sh nor python. {_ADVICE}"
    assert not _ANOTHER_HOST.search(block.text), f"{block} names another host. {_ADVICE}"
    if block.language == "sh":
        run_script(block.text)
    else:
        _run_python(block)


def _run_python(block):
    names = re.findall(r'(?<!save\()"([\w./-]+)"', block.text)
    make_missing(names)
    variables = _given_variables()
    if re.search(r"\bresult\b", block.text) and "result = " not in block.text:
        recording = next(filter(os.path.isfile, names), (variables["waveform"], RATE))
        variables["result"] = variables["separator"].identify(recording)
    exec(compile(with_small_budget(block.text), block.place, "exec"), variables)


def _given_variables():
    """What the pages take for granted."""
    waveform = call().voices.sum(0)
    return {
        "xdc_tf": xdc_tf,
        "separator": xdc_tf.load(),
        "waveform": waveform,
        "rate": RATE,
        "microphone": np.array_split(waveform, 20),
        "play": lambda tracks: None,
        "request_body": write_recording("../upload", call(), KINDS["mp3"]).read_bytes(),
    }
