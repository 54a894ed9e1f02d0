"""STM files, cpWER and `xdc evaluate --transcripts`."""

import json
import random
from pathlib import Path

import meeteval
import pytest

from tests.support import error_line, xdc
from tests.transcription.support import said, saved_talk
from xdc_tf import InputError
from xdc_tf.evaluation.stm import Utterance, read_stm
from xdc_tf.evaluation.transcripts import evaluate_transcripts
from xdc_tf.evaluation.word_errors import WordErrors, cp_word_errors, scored_words

STM = """;; LABEL "O" "Overall" "All of it"
call 1 agent 1.0 3.0 <o,f0,male> hello this is [noise] the bank
call 1 inter_segment_gap 3.0 4.0 <o,,unknown>
call 1 caller 4.0 6.0 uh my code is four two
call 1 excluded 6.0 7.0 <o,,unknown> IGNORE_TIME_SEGMENT_IN_SCORING
"""


@pytest.fixture(autouse=True)
def call(tmp_path, monkeypatch):
    """One word is wrong, and one more is said where nothing is scored."""
    monkeypatch.chdir(tmp_path)
    agent, caller = said("s1", 1, "Hello, this is a bank."), said("Zoë", 4, "My code is 42.")
    saved_talk().with_words([*agent, *caller, *said("Zoë", 6.5, "Unscored.")]).save("call.json")
    Path("call.stm").write_text(STM)


@pytest.mark.parametrize("seed", range(8))
def test_cpwer_equals_that_of_meeteval(seed):
    rng = random.Random(seed)
    sides = [
        [rng.choices("abcd", k=rng.randint(1, 30)) for _ in range(rng.randint(1, 4))] for _ in "rh"
    ]
    theirs = meeteval.wer.cp_word_error_rate(
        *([" ".join(words) for words in side] for side in sides),
        reference_sort=False,
        hypothesis_sort=False,
    )
    assert cp_word_errors(*sides) == WordErrors(theirs.errors, theirs.length)


def test_what_counts_as_a_word():
    assert scored_words("Um, OK: it\u2019s 12 [laughs] o'clock!") == (
        ["okay", "it's", "one", "two", "o'clock"]
    )
    assert scored_words("Er kommt um 12。你好", is_english=False) == "er kommt um 12 你 好".split()


def test_comments_labels_and_ignored_times_are_no_words():
    assert read_stm("call.stm")["call"] == [
        Utterance(1, 3, "agent", "hello this is [noise] the bank"),
        Utterance(4, 6, "caller", "uh my code is four two"),
        Utterance(6, 7, "excluded", "", is_ignored=True),
    ]
    assert evaluate_transcripts("call.json", "call.stm") == {"call": WordErrors(1, 10)}


def test_a_stray_bracket_swallows_no_words():
    Path("call.stm").write_text(STM.replace("the bank", "[ the bank").replace("two", "two ]"))
    assert evaluate_transcripts("call.json", "call.stm") == {"call": WordErrors(1, 10)}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_corpus_file_from_windows_serves_a_folder(encoding):
    text = STM.replace(" 1 ", "\t1\t") + "other 1 a 0 1 no transcript\n"
    Path("call.stm").unlink()
    Path("all.stm").write_text(text, encoding, newline="\r\n")
    with pytest.warns(UserWarning, match="other has no transcript"):
        assert evaluate_transcripts(".", "all.stm") == {"call": WordErrors(1, 10)}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("call 1 agent 1.0", "line 1: expected FILE"),
        ("call 1 Ana Lee 1 2 hello", "line 1: 'Lee' is not a number"),
        ("call 1 agent 5 2 hello", "not a duration"),
        ("call 1 agent 1 2 { a / b }", "alternatives"),
        ("call 1 agent 9000 9001 late", "ends at 7.4 s"),
        (";; nothing", "holds no line"),
    ],
)
def test_a_wrong_reference_is_refused(line, message):
    Path("call.stm").write_text(line)
    with pytest.raises(InputError, match=message):
        evaluate_transcripts("call.json", "call.stm")


def test_the_command_prints_and_writes_the_scores(capsys):
    flags = ["evaluate", "--transcripts=.", "--references=.", "--output_dir=scores"]
    assert xdc(*flags) == 0
    assert capsys.readouterr().out.splitlines()[1].split() == ["call", "10", "1", "10.0"]
    assert json.loads(Path("scores/summary.json").read_text())["overall"]["cpwer"] == 10
    assert Path("scores/scores.csv").read_text().splitlines()[1].startswith("call,10,1,10")
    assert xdc(*flags) != 0
    assert "--overwrite" in error_line(capsys)
