"""The transcription example, in the environment of `make test-whisper`."""

import re

import numpy as np

from examples.transcribe import LONGEST_SECONDS, Word, strings, transcribe, utterances
from tests.support import ROOT, in_turns, python, speak, write
from xdc_tf.people import Turn


def test_two_people_get_their_own_words_and_silence_gets_none(tmp_path):
    man, woman = ("en-us+m2", 55), ("en-us+f3", 95)
    lines = [
        (0, speak(*man, "Good morning, I would like to open an account today")),
        (1, speak(*woman, "Thank you very much, what is your telephone number")),
        (0, speak(*man, "I do not remember it, because it is new")),
        (1, speak(*woman, "Then please come back tomorrow in the afternoon")),
    ]
    sources, truth = in_turns(lines, 2, pause=1.5)
    write(tmp_path / "call.wav", np.pad(sources.sum(0), (0, 35 * 8000)))
    write(tmp_path / "ana.wav", speak(*woman, "Nobody knew where the yellow wagon had been"))
    flags = ["--voice=Ana=ana.wav", "--whisper=openai/whisper-tiny", "--language=en"]
    result = python(ROOT / "examples/transcribe.py", "call.wav", *flags, cwd=tmp_path)
    assert result.returncode == 0, result.stderr

    text = (tmp_path / "call.txt").read_text().lower().splitlines()
    assert [line.split()[1] for line in text] == ["s1:", "ana:", "s1:", "ana:"]
    for line, word in zip(text, ("morning", "thank", "remember", "tomorrow"), strict=True):
        assert word in line
    pattern = r"\d+\n00:00:(\d\d),(\d{3}) --> 00:00:\d\d,\d{3}\n\w+: .+\n\n"
    cues = re.findall(pattern, (tmp_path / "call.srt").read_text())
    np.testing.assert_allclose(
        [float(".".join(c)) for c in cues], [t.start for t in truth], atol=0.2
    )


def test_turns_are_joined_across_short_pauses_and_cut_to_what_whisper_takes():
    turns = [Turn(0, 2, "a", 0), Turn(1, 1.5, "b", 1), Turn(2.5, 4, "a", 0), Turn(6, 70, "a", 0)]
    first, second, *pieces = utterances(turns)
    assert (first, second) == (Turn(0, 4, "a", 0), turns[1])
    assert (pieces[0].start, pieces[-1].end, len(pieces)) == (6, 70, 3)
    assert all(piece.end - piece.start <= LONGEST_SECONDS for piece in pieces)


def test_a_long_turn_is_heard_once_and_whole():
    track = np.arange(8000.0)[None]
    heard = [sound for own in strings(track, 100, [Turn(6, 70, "a", 0)]) for _, sound in own]
    np.testing.assert_array_equal(np.concatenate(heard), np.arange(550, 7050))


def test_turns_on_which_whisper_repeats_itself_are_heard_again_apart():
    def whisper(samples, rate):
        return [Word(" yes", 0.5, 1)] * (1 if len(samples) < 3 * rate else 99)

    turns = [Turn(1, 2, "a", 0), Turn(5, 6, "a", 0)]
    assert transcribe(np.ones((1, 800)), 100, turns, whisper) == [(own, "yes") for own in turns]
