"""`xdc transcribe` with a real Whisper, in the environment of `make test-whisper`."""

import functools
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import srt

from tests.support import environment, in_turns, python, speak, write
from xdc_tf import Result, XdcError
from xdc_tf.audio.reading import read_audio
from xdc_tf.audio.resampling import resample
from xdc_tf.evaluation.transcripts import evaluate_transcripts
from xdc_tf.people import Turn
from xdc_tf.system.progress import no_progress
from xdc_tf.transcription.language_names import languages_in
from xdc_tf.transcription.loading import load_whisper
from xdc_tf.transcription.sources import whisper_folder
from xdc_tf.transcription.transcriber import find_words
from xdc_tf.transcription.windows import RATE

_XDC_WITHOUT_FRAMEWORKS = """
import sys
sys.modules.update(torch=None, transformers=None, tensorflow=None, keras=None)
from xdc_tf.main import run
run()
"""
_FORKING = """
import os, signal, sys
sys.modules.update(torch=None, transformers=None)
import xdc_tf

def transcribe():
    result = separator.transcribe("call.wav", whisper=sys.argv[1], language="en")
    print(*(word.word for word in result.words), flush=True)

separator = xdc_tf.load()
transcribe()
for work in (lambda: None, transcribe):
    if not (child := os.fork()):
        signal.alarm(150)  # A child that hangs must not outlive the test.
        sys.exit(work())
    print("status", os.waitpid(child, 0)[1], flush=True)
transcribe()
"""
ENVIRONMENT = environment(XDC_SPEAKER_MODEL="bundled")
KEYWORDS = ("morning", "thank", "remember", "tomorrow")
needs_speech = pytest.mark.skipif(
    not os.environ.get("XDC_SPEECH_DIR"), reason="It needs real speech."
)


@functools.cache
def folder_of(size):
    try:
        return whisper_folder(size)
    except XdcError:  # Some mirrors of the hub have only OpenAI's own files.
        return whisper_folder(f"openai/whisper-{size}")


def words_in(tracks, turns, language):
    whisper = load_whisper(str(folder_of("tiny")), 1)
    return find_words([tracks], turns, whisper, languages_in(language), None, no_progress)[0]


@pytest.fixture
def transcribe(tmp_path):
    def transcribe(*arguments, size="tiny", status=0):
        arguments = ("transcribe", f"--whisper={folder_of(size)}", *arguments)
        done = python("-c", _XDC_WITHOUT_FRAMEWORKS, *arguments, cwd=tmp_path, env=ENVIRONMENT)
        assert done.returncode == status, done.stderr
        return done

    return transcribe


@pytest.fixture
def turns(tmp_path):
    """Those of call.wav, which ends in music and a long silence. ana.wav is the second voice."""
    man, woman = ("en-us+m2", 55), ("en-us+f3", 95)
    lines = [
        (0, speak(*man, "Good morning, I would like to open an account today")),
        (1, speak(*woman, "Thank you very much, what is your telephone number")),
        (0, speak(*man, "I do not remember it, because it is new")),
        (1, speak(*woman, "Then please come back tomorrow in the afternoon")),
    ]
    sources, truth = in_turns(lines, 2, pause=1.5)
    time = np.arange(4000) / 8000
    notes = [
        sum(0.05 / k * np.sin(2 * np.pi * k * pitch * time) for k in range(1, 8))
        * np.exp(-4 * time)
        for pitch in (131, 165, 196, 262, 220, 175) * 3
    ]
    write(tmp_path / "call.wav", np.concatenate([sources.sum(0), *notes, np.zeros(35 * 8000)]))
    write(tmp_path / "ana.wav", speak(*woman, "Nobody knew where the yellow wagon had been"))
    return truth


def assert_is_the_call(path):
    """The music may pass for a turn."""
    lines = path.read_text("utf-8").lower().splitlines()
    lines = [line for line in lines if not line.endswith("[no words]")]
    assert [line.split()[1] for line in lines] == ["s1:", "ana:", "s1:", "ana:"]
    assert all(word in line for word, line in zip(KEYWORDS, lines, strict=True))


def test_two_people_get_their_own_words_and_music_and_silence_get_none(turns, transcribe, tmp_path):
    assert "are not this model" not in transcribe("call.wav", "--voice=Ana=ana.wav").stderr
    assert_is_the_call(tmp_path / "call.txt")
    result = Result.load(tmp_path / "call.json")
    assert result.languages == {"s1": "en", "Ana": "en"}
    assert len({word.probability for word in result.words}) > 10
    for word in result.words:
        own = turns[word.speaker == "Ana" :: 2]
        assert any(turn.start - 0.2 < word.start < word.end < turn.end + 0.2 for turn in own)
    cues = srt.parse((tmp_path / "call.srt").read_text("utf-8"))
    starts = np.array([cue.start.total_seconds() for cue in cues])
    assert all(np.abs(starts - turn.start).min() < 0.3 for turn in turns)


def test_turns_of_noise_and_music_get_no_words_and_a_whispered_one_does():
    rng, time = np.random.default_rng(0), np.arange(4 * RATE) / RATE
    chord = sum(np.sin(2 * np.pi * pitch * time) for pitch in (262, 330, 392))
    whispered = resample(speak("en-us+whisper", 50, "Thank you, good morning"), 8000, RATE)
    sounds = [rng.normal(size=len(time)), chord, rng.normal(size=len(time)) ** 9, whispered]
    tracks = np.array([np.pad(own, (0, len(time) - len(own))) for own in sounds], np.float32)
    turns = [Turn(0, 4, f"s{track}", track) for track in range(len(tracks))]
    assert {word.turn.track for word in words_in(tracks, turns, "en")} == {3}


@needs_speech
def test_one_track_is_heard_in_each_of_the_listed_languages():
    folder = Path(os.environ["XDC_SPEECH_DIR"], "commonvoice/train")
    first, second = (read_audio(min(folder.glob(f"{own}_*/*")), RATE)[0] for own in ("fr", "de"))
    sound = np.concatenate([first, np.zeros(2 * RATE, np.float32), second])
    ends = len(first) / RATE, len(sound) / RATE
    turns = [Turn(0, ends[0], "s1", 0), Turn(ends[0] + 2, ends[1], "s1", 0)]
    text = "".join(word.text for word in words_in(sound[None], turns, "de,fr"))
    assert "avec les" in text
    assert "sich" in text


def test_an_english_only_model_takes_english_and_refuses_german(turns, transcribe, tmp_path):
    assert (
        "It knows: en." in transcribe("call.wav", "--language=de", size="tiny.en", status=1).stderr
    )
    transcribe("call.wav", "--voice=Ana=ana.wav", "--language=en", size="tiny.en")
    assert_is_the_call(tmp_path / "call.txt")


@pytest.mark.parametrize("heads", [[[25, 1], [3, 0]], [[3, 19]], None], ids=str)
def test_alignment_heads_that_the_model_lacks_cost_no_words(heads, turns, transcribe, tmp_path):
    folder = shutil.copytree(folder_of("tiny"), tmp_path / "distilled")
    config = json.loads((folder / "config.json").read_text()) | {"alignment_heads": heads}
    (folder / "config.json").write_text(json.dumps(config))
    done = transcribe("call.wav", "--voice=Ana=ana.wav", f"--whisper={folder}")
    assert done.stderr.count("are not this model") == 1
    assert_is_the_call(tmp_path / "call.txt")


def test_features_that_are_not_the_models_are_refused(turns, transcribe, tmp_path):
    folder = shutil.copytree(folder_of("tiny"), tmp_path / "other")
    (folder / "preprocessor_config.json").write_text('{"feature_size": 128}')
    assert "for 80 bands" in transcribe("call.wav", f"--whisper={folder}", status=1).stderr


def test_a_forked_child_transcribes_and_ends_after_its_parent_did(turns, tmp_path):
    done = python("-c", _FORKING, folder_of("tiny"), cwd=tmp_path, env=ENVIRONMENT)
    parent, *rest = done.stdout.splitlines()
    assert "morning" in parent
    assert rest == ["status 0", parent, "status 0", parent], done.stderr


def test_a_hint_spells_a_name_and_costs_no_words_on_any_worker(transcribe, tmp_path):
    texts = {
        "early": "Good morning, my name is Catherine Smith, and I live in London",
        "late": "I would like to open an account today. The name of my sister is Catherine Smith",
    }
    for name, text in texts.items():
        write(tmp_path / f"in/{name}.wav", speak("en-us+m2", 55, text))
    transcribe("in/early.wav", "in/late.wav", "--workers=2", "--hint=Kathryn Smyth")
    assert "name is" in (tmp_path / "early.txt").read_text("utf-8")
    assert "Smyth" in (tmp_path / "late.txt").read_text("utf-8")


@pytest.mark.parametrize(
    ("flag", "message"),
    [("--language=klingon", "has no language"), ("--hint=" + "Zoë, " * 99, "hint is too long")],
    ids=["language", "hint"],
)
def test_what_the_model_cannot_serve_is_refused(flag, message, turns, transcribe):
    assert message in transcribe("call.wav", flag, status=1).stderr


@needs_speech
def test_the_last_word_of_a_turn_stays_before_the_reply_in_a_real_call(transcribe, tmp_path):
    call = Path(os.environ["XDC_SPEECH_DIR"], "conversations/call_00d676.flac").absolute()
    transcribe(call)
    words = Result.load(tmp_path / "call_00d676.json").words
    first = next(word for word in words if word.word.startswith("account"))
    assert 11 < first.start < first.end < 12.3
    (score,) = evaluate_transcripts(tmp_path, call.with_suffix(".stm")).values()
    assert score.percent < 40
