"""Synthetic voices, tiny models and ways to run the programs."""

import functools
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import soundfile

from xdc_tf.system.registration import SEPARATORS, model_class

ROOT = Path(__file__).parents[1]
PITCHES = {"bdl": 110, "clb": 230, "rms": 95, "slt": 190}
# Every registered separator is tested: at these sizes, or else at its defaults.
TINY = {name: {} for name in SEPARATORS} | {
    "xdc": {"num_templates": 6, "template_frames": 3, "channels": 8, "num_layers": 2},
    "harmonic_xdc": {"channels": 8, "width": 16, "num_blocks": 2, "tracker_blocks": 2},
    "blstm_dc": {"embedding_dim": 4, "units": 6, "num_layers": 1},
    "gated_conv_dc": {"embedding_dim": 4, "channels": 2, "num_blocks": 1},
    "danet": {"embedding_dim": 4, "units": 6, "num_layers": 1},
    "nmfd": {"num_templates": 4, "template_frames": 2, "iterations": 5},
}


def voice(pitch, seconds=1.0, rate=8000, seed=0):
    """Harmonics of a wandering pitch, in syllables."""
    rng = np.random.default_rng(seed)
    time = np.arange(round(seconds * rate)) / rate
    contour = pitch * (1 + 0.06 * np.sin(2 * np.pi * (rng.uniform(0.5, 1.5) * time + rng.random())))
    phase = 2 * np.pi * np.cumsum(contour) / rate
    tone = sum(np.sin(k * phase) / k for k in range(1, int(0.45 * min(rate, 16000) / pitch)))
    syllables = 0.55 + 0.45 * np.sin(2 * np.pi * (rng.uniform(2, 4) * time + rng.random()))
    return (0.1 * tone * syllables + rng.normal(0, 1e-3, len(time))).astype(np.float32)


def two_voices(seconds=1.0, rate=8000, seed=0):
    return np.stack([voice(110, seconds, rate, seed), voice(230, seconds, rate, seed + 1)])


def write(path, samples, rate=8000, **options):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, samples, rate, **options)
    return path


def write_arctic(root, speakers=("bdl", "clb"), utterances=10):
    for speaker in speakers:
        for index in range(utterances):
            path = root / f"cmu_us_{speaker}_arctic/wav/arctic_a{index:04d}.wav"
            write(path, voice(PITCHES[speaker], 0.6 + 0.05 * index, 16000, index), 16000)
    return root


def tiny_model(name="xdc", bins=128, **changes):
    import keras

    keras.utils.set_random_seed(1)
    model = model_class(name)(**TINY[name] | changes)
    model.build((None, None, bins))
    return model


def tiny_flags(name="xdc"):
    return [f"--architecture={name}", *(f"--{key}={value}" for key, value in TINY[name].items())]


def environment(**changes):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("TF_", "KERAS_"))}
    return inherited | {"PYTHONPATH": str(ROOT)} | changes


def python(*arguments, env=None, **options):
    """Runs a fresh interpreter, with none of this process' TensorFlow settings."""
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, env=env or environment(), capture_output=True, text=True, timeout=400, **options
    )


def xdc(*arguments):
    from xdc_tf.main import main

    return main([str(argument) for argument in arguments])


def error_line(capsys):
    """The one line that a failed command printed."""
    lines = [line for line in capsys.readouterr().err.splitlines() if line.startswith("error")]
    assert len(lines) == 1, lines
    return lines[0]


def weights_in(model_dir):
    (path,) = Path(model_dir).glob("weights-*.npz")
    with np.load(path) as archive:
        return dict(archive)


@functools.cache
def speak_afresh(text, voice_name, pitch):
    """Samples and their rate, the same in any order of tests.

    eSpeak's sound depends a little on what it has said before, so each sentence gets a process.
    """
    program = (
        "import pickle, sys; from xdc_tf.audio.synthetic_speech import speak; "
        "pickle.dump(speak(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)"
    )
    sentence = pickle.dumps((text, voice_name, pitch))
    return pickle.loads(
        subprocess.check_output([sys.executable, "-c", program], input=sentence, cwd=ROOT)
    )


def speak(voice_name, pitch, text, speaker=speak_afresh):
    """A sentence by eSpeak NG at 8 kHz: unlike `voice`, the voice model takes it for speech."""
    from xdc_tf.audio.resampling import resample

    samples, rate = speaker(text, voice_name, pitch)
    samples = np.trim_zeros(resample(np.asarray(samples, np.float32), rate, 8000).round(5))
    return 0.05 * samples / samples.std()


def in_turns(parts, people, pause=0.4):
    """`[people, samples]` and the true turns, from pairs of a person and a waveform."""
    from xdc_tf.people import Turn

    starts = np.cumsum([0, *(len(sound) + round(pause * 8000) for _, sound in parts)]) + 2000
    sources, turns = np.zeros((people, starts[-1] + 8000 * 2 * (pause < 0)), np.float32), []
    for start, (person, sound) in zip(starts, parts, strict=False):
        sources[person, start : start + len(sound)] += sound
        turns.append(Turn(start / 8000, (start + len(sound)) / 8000, f"s{person + 1}", person))
    return sources, turns


def sentences(speaker=speak_afresh):
    texts = [
        "The early train leaves the harbour at seven in the morning",
        "Please remember to water my lemon tree while I am away",
        "Nobody knew where the yellow wagon had been all winter",
        "We may allow a little more room for the new arrivals",
    ]
    voices = [("en-us+m2", 55), ("en-us+f3", 95), ("en-us+klatt3", 15)]
    return [[speak(*voice, text, speaker) for text in texts] for voice in voices]


def meeting_of(sentences):
    order = [(0, 0), (1, 1), (0, 2), (1, 0), (2, 1), (0, 1), (2, 2), (1, 2), (2, 0)]
    return in_turns([(person, sentences[person][n]) for person, n in order], 3)
