"""The diarization error of the real calls under rumble, hold music, clipping and whispering."""

import argparse
import collections
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.ndimage
import scipy.signal
import soundfile

import xdc_tf
from xdc_tf.audio.reading import read_audio
from xdc_tf.audio.resampling import resample
from xdc_tf.evaluation.conversations import score_turns
from xdc_tf.evaluation.diarization import DiarizationError
from xdc_tf.evaluation.labelled import find_conversations

RATE = 16_000


def sides_of(call: Path) -> list[np.ndarray]:
    channels, rate = soundfile.read(call, dtype="float32")
    return [resample(own.copy(), rate, RATE) for own in channels.T]


def in_a_car(sound: np.ndarray, speech: Path) -> np.ndarray:
    low = scipy.signal.butter(6, 110, fs=RATE, output="sos")
    rumble = scipy.signal.sosfilt(low, np.random.default_rng(0).normal(size=len(sound)))
    return sound + rumble * 8 * sound.std() / rumble.std()


def clipped(sound: np.ndarray, speech: Path) -> np.ndarray:
    """A fifth to a third of a call's samples end up at the limit."""
    return np.clip(sound / sound.std(), -0.3, 0.3)


def whispered(sound: np.ndarray, speech: Path) -> np.ndarray:
    """Noise in the shape of the voice's spectrum, which is smoothed until it has no pitch."""
    noise = np.random.default_rng(0).normal(size=len(sound))
    voice, breath = (scipy.signal.stft(own, nperseg=512)[2] for own in (sound, noise))
    shape = np.sqrt(scipy.ndimage.uniform_filter1d(np.abs(voice) ** 2, 13, axis=0).clip(0))
    whisper = scipy.signal.istft(breath * shape)[1][: len(sound)]
    return whisper * sound.std() / whisper.std()


def then_on_hold(sound: np.ndarray, speech: Path) -> np.ndarray:
    music, _ = read_audio(min((speech / "background/valid/music").iterdir()), RATE)
    return np.r_[sound, np.resize(music, 25 * RATE) * sound.std() / music.std()]


def spoiled(call: Path, speech: Path) -> Iterator[tuple[str, np.ndarray]]:
    first, second = sides_of(call)
    yield "clean", first + second
    for spoil in (in_a_car, then_on_hold, clipped, whispered):
        yield spoil.__name__, spoil(first + second, speech)
    yield "one whispers", first + whispered(second, speech)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech_dir", type=Path, help="as for calibration_set")
    speech = parser.parse_args().speech_dir
    separator, scores = xdc_tf.load(), collections.defaultdict(list)
    for call in find_conversations(speech / "conversations"):
        if call.group == "call":
            for kind, sound in spoiled(call.path, speech):
                scores[kind].append(score_turns(call, separator.identify((sound, RATE)).turns))
    for kind, calls in scores.items():
        error = DiarizationError.pooled(own.seconds for own in calls).rate
        right = sum(own.people_heard == own.people for own in calls)
        print(f"{kind}: {error:.1%}, {right} of {len(calls)} counted right")


if __name__ == "__main__":
    main()
