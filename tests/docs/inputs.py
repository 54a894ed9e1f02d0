"""Makes the files that an example names. A new kind of name needs a line in `_MAKERS`."""

import csv
import functools
import os
import re
import shutil
from pathlib import Path

import numpy as np

import xdc_tf
from tests import support
from tests.speaker_models.support import write_model
from tests.support import ROOT, write, xdc
from tests.sweep.recordings import KINDS, write_recording
from tests.sweep.talks import RATE, Talk
from xdc_tf.audio.resampling import resample

_KINDS = {".m4a": KINDS["m4a"], ".mp3": KINDS["mp3"], ".mp4": KINDS["video"]}
_RECORDING = r"[\w-]+\.(wav|flac|m4a|mp3|mp4)"
# The example in results.md mends three people, beyond the first minute.
_LONG_RECORDING, _LONG_SECONDS = "meeting.m4a", 65
_made_recordings = {}  # Encoding takes longer than most examples do.


@functools.cache
def _sentences():
    return support.sentences()


def _talk(sources, turns):
    voices = np.array([resample(voice, 8000, RATE) for voice in sources], np.float32)
    return Talk(voices, [(turn.track, turn.start, turn.end) for turn in turns])


def call(first=0):
    """Two people, with a sentence each."""
    parts = [(person, _sentences()[person][first + person]) for person in (0, 1)]
    return _talk(*support.in_turns(parts, 2))


def _recording(path):
    if path in _made_recordings:
        path.write_bytes(_made_recordings[path])
        return
    talk = call()
    if path.name == _LONG_RECORDING:
        voices = _talk(*support.meeting_of(_sentences())).voices
        talk = Talk(np.tile(voices, 3)[:, : _LONG_SECONDS * RATE], [])
    if path.suffix in _KINDS:
        write_recording(path, talk, _KINDS[path.suffix])
    else:
        write(path, talk.voices.sum(0), RATE)
    _made_recordings[path] = path.read_bytes()


def _sample_of_ana(path):
    write(path, np.concatenate(_sentences()[0][2:]))


def _result(path):
    """Of the recording with its stem, with words, and with one person named."""
    stem = path.name.partition(".")[0]
    recording = next(
        (own for own in Path().glob(f"{stem}.*") if re.fullmatch(_RECORDING, own.name)), None
    )
    source = recording or (call().voices.sum(0), RATE)
    xdc_tf.load().transcribe(source).rename("s1", "Ana").save(path)


def _conversations(folder, names=("a", "b")):
    for number, name in enumerate(names):
        talk = call(number)
        path = write(folder / f"{name}.wav", talk.voices.sum(0), RATE)
        _write_turns(path.with_suffix(".rttm"), talk)


def _write_turns(path, talk):
    lines = [
        f"SPEAKER {path.stem} 1 {start:.3f} {end - start:.3f} <NA> <NA> p{person} <NA> <NA>\n"
        for person, start, end in talk.turns
    ]
    path.write_text("".join(lines))


def _other_tools_turns(folder):
    for number, name in enumerate("ab"):
        folder.mkdir(exist_ok=True)
        _write_turns(folder / f"{name}.rttm", call(number))


def _kaldi_list(path):
    _conversations(path.with_name("listed"))
    path.write_text("utt1 listed/a.wav\nutt2 listed/b.wav\n")


def _transcripts(folder):
    _recording(Path("call.wav"))
    assert xdc("transcribe", "call.wav", f"--output_dir={folder}") == 0


def _corpus(folder, file_name="{speaker}_{number}.wav", utterances=10):
    """Four speakers that no other corpus has."""
    for index, pitch in enumerate(support.PITCHES.values()):
        speaker = f"{folder.name}{index}"
        for number in range(utterances):
            name = file_name.format(speaker=speaker, index=index, number=number)
            write(folder / speaker / name, support.voice(pitch, 1.5, RATE, number), RATE)


def _arctic(folder):
    support.write_arctic(folder, tuple(support.PITCHES))


def _actors(folder):
    """Named as CREMA-D's. Of twenty utterances two validate, as a voice model needs."""
    _corpus(folder, "100{index}_DFA_ANG_{number:02}.wav", 20)


def _rooms(folder):
    for number in range(2):
        noise = np.random.default_rng(number).normal(0, 0.1, RATE // 4)
        write(folder / f"room{number}.wav", noise * np.geomspace(1, 1e-3, len(noise)), RATE)


def _backgrounds(folder):
    write(folder / "hiss.wav", np.random.default_rng(0).normal(0, 0.1, 8 * RATE), RATE)


def _records(path, config="bundled"):
    from data_prep.main import main

    folder = Path(*path.parts[:2])
    config = folder.name if folder.name.startswith("arctic") else config
    corpus = Path(f"corpus_of_{folder.name}")
    (_actors if config == "bundled" else _arctic)(corpus)
    flags = [f"--flagfile=configs/data/{config}.cfg", "--valid_mixtures=2", "--test_mixtures=2"]
    assert main([*flags, f"--corpus_dir={corpus}", f"--records_dir={folder}"]) == 0


def _model(folder):
    shutil.copytree(ROOT / "xdc_tf/pretrained", folder, ignore=_is_no_model_file)


def _is_no_model_file(folder, names):
    return [name for name in names if not re.match(r"model\.json|weights-|graph-", name)]


def _ready_mixtures(folder):
    sources = support.two_voices(1.5)
    for part, sound in zip(("s1", "s2", "mix_clean"), [*sources, sources.sum(0)], strict=True):
        write(folder / "test" / part / "a.wav", sound)


def _librispeech(folder):
    """A second for each utterance of the model card's test list."""
    originals = [write(folder / f"{n}.flac", own) for n, own in enumerate(support.two_voices())]
    with (ROOT / "xdc_tf/evaluation/lists/test_unknown.csv").open() as file:
        names = {row[f"utterance_{n}"] for row in csv.DictReader(file) for n in (1, 2)}
    for number, name in enumerate(sorted(names)):
        os.link(originals[number % 2], folder / f"{name}.flac")


def _librimix_metadata(path):
    path.write_text(
        "mixture_ID,source_1_path,source_1_gain,source_2_path,source_2_gain\nm,0.flac,1,1.flac,1\n"
    )


#: The first pattern that matches a whole name counts. Recordings come before their results.
_MAKERS = {
    r"ana\.wav": _sample_of_ana,
    _RECORDING: _recording,
    r"[\w.-]+\.json": _result,
    r"\w+\.scp": _kaldi_list,
    r"\w+\.stm": lambda path: path.write_text("call 1 a 0 3 the early train\n"),
    r"\w+\.onnx": write_model,
    "calls|interviews": _conversations,
    "set": lambda folder: _conversations(folder, ["fit/a", "held/b"]),
    "labelled": lambda folder: _conversations(folder, ["train/a", "test/b"]),
    "theirs": _other_tools_turns,
    "team": lambda folder: _sample_of_ana(folder / "Ana.wav"),
    "out": _transcripts,
    "(data/)?arctic": _arctic,
    "(wideband/)?cremad": _actors,
    r"data/l2arctic|my_speakers|speech\w*|commonvoice|(wideband/)?librispeech\w*": _corpus,
    "(wideband/)?rooms(/train)?": _rooms,
    "backgrounds?(/train)?": _backgrounds,
    r"records/\w+(/\w+\.csv)?": _records,
    "runs/(mine|xdc_2spk)": _model,
    "Libri2Mix/wav8k/min": _ready_mixtures,
    "LibriSpeech": _librispeech,
    r"libri2mix[\w-]+\.csv": _librimix_metadata,
    "examples/.*": lambda path: Path("examples").symlink_to(ROOT / "examples"),
}


def make_missing(names):
    """In the working folder. Names of no known kind are left to the example."""
    makers = {}
    for pattern, maker in _MAKERS.items():
        for name in names:
            if re.fullmatch(pattern, name):
                makers.setdefault(Path(name), maker)
    for path, maker in makers.items():
        if path.exists():
            continue
        if maker is _records and "paper" in names:  # The paper's models have their own STFT.
            _records(path, "paper")
        else:
            maker(path)
