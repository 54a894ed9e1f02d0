"""No example is overlooked, and those that are not run still name what exists."""

import re
import subprocess
import sys
from unittest import mock

import pytest

from tests.docs.pages import PAGES, Block, blocks_in, commands_in, every_block, name_of
from tests.docs.running import run_block
from tests.docs.shell import run_module
from tests.support import ROOT

pytestmark = pytest.mark.slow

_COMMAND = re.compile(r"(?:\bxdc|python -m ((?:benchmarks|data_prep|xdc_\w+)\.\w+))( [^|]*|$)")
_COUNTEREXAMPLES = ["xdc stream --refine"]


def commands_on(page):
    """Those in its blocks, whether they are run or not, and those in its sentences."""
    text = page.read_text("utf-8")
    scripts = [block.text for block in blocks_in(text, "") if block.language == "sh"]
    inline = re.findall(r"`((?:xdc|python|make) [^`]+)`", text)
    found = [command for script in scripts for command, _ in commands_in(script)]
    return [own for own in [*found, *inline] if own not in _COUNTEREXAMPLES]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_command_has_its_module_and_its_flags(page, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "parselmouth", mock.Mock())  # Only one benchmark needs it.
    for match in filter(None, map(_COMMAND.search, commands_on(page))):
        module, words = match[1] or "xdc_tf.main", match[2].split()
        mode = [word for word in words[:1] if not match[1] and word.islower() and word.isalpha()]
        assert run_module(module, [*mode, "--help"]) == 0, match[0]
        text = capsys.readouterr().out
        assert not mode or f"xdc {mode[0]}" in text, match[0]
        known = {"flagfile", "help", "helpfull", *re.findall(r"--(\w+)", text)}
        for flag in re.findall(r"[ \[]--(\w+)", match[2]):
            assert {flag, flag.removeprefix("no")} & known, f"{match[0]}: no --{flag}"


def test_every_make_target_exists():
    commands = [command.split() for page in PAGES for command in commands_on(page)]
    named = {words[1] for words in commands if words[0] == "make"}
    assert "demo" in named
    for target in named:
        # This builds nothing. Its status is 1 for a target that is due, and 2 for an unknown one.
        assert subprocess.run(["make", "--question", target], cwd=ROOT).returncode < 2, target


def test_every_extra_exists():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    named = set(",".join(re.findall(r'pip install "\.\[([\w,]+)\]"', text)).split(","))
    extras = (ROOT / "setup.py").read_text().partition("extras_require")[2]
    assert named <= set(re.findall(r'"(\w+)": ', extras))


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_no_fence_and_no_mark_is_overlooked(page):
    text = page.read_text("utf-8")
    blocks = list(blocks_in(text, ""))
    only_shown = len(re.findall(r"```(?:text|csv|json)\n", text))
    assert len(re.findall(r"(?m)^[ >]*(?:```|~~~)", text)) == 2 * (len(blocks) + only_shown)
    assert len(re.findall("(?m)^<!-- not run", text)) == sum(bool(own.reason) for own in blocks)


def test_the_keras_script_has_at_most_ten_lines():
    script = next(block for block in every_block() if block.place.startswith("docs/keras.md"))
    assert len(list(filter(None, script.text.splitlines()))) <= 10


@pytest.mark.usefixtures("scratch_folder")
@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("sh", "xdc separate call.wav --no_such_flag"),
        ("sh", "xdc separate call.wav  # call_s3.wav"),
        ("sh", "xdc stream | cat"),
        ("sh", "no_such_program"),
        ("sh", "pip install ."),
        ("python", "separator.no_such_method()"),
        ("ruby", "puts 1"),
    ],
)
def test_a_wrong_example_fails(language, text):
    with pytest.raises((AssertionError, AttributeError)):
        run_block(Block("a page", language, text, None))
