"""Writes a small corpus of two synthetic voices, who read made-up sentences."""

import argparse
import itertools
import random
from pathlib import Path

import soundfile

from xdc_tf.audio.resampling import resample
from xdc_tf.audio.synthetic_speech import speak

_RATE = 8000
_VOICES = {"man": ("en-us", 40), "woman": ("en-gb-x-rp+f2", 60)}  # eSpeak's name, and the pitch.
_PHRASES = (
    "My neighbour,The old judge,A shy child,Your uncle,Each visitor,The young queen,Nobody,George",
    "painted,measured,brought home,looked for,threw away,chose,will polish,has fixed",
    "a yellow boat,five wooden chairs,the huge mirror,some fresh cheese,our noisy clock,that rug",
    "before dawn,near the bridge,with great joy,on Thursday,in the garage,after lunch,once again",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sentences", type=int, default=400, help="for each voice")
    arguments, chance = parser.parse_args(), random.Random(0)
    sentences = [" ".join(words) for words in itertools.product(*(p.split(",") for p in _PHRASES))]
    chance.shuffle(sentences)
    for speaker, (voice, pitch) in _VOICES.items():
        (arguments.folder / speaker).mkdir(parents=True, exist_ok=True)
        for number in range(arguments.sentences):
            manner = pitch + chance.randint(-10, 10), chance.randint(130, 180)
            samples, rate = speak(sentences.pop(), voice, *manner)
            path = arguments.folder / speaker / f"{number:04d}.flac"
            soundfile.write(path, 0.5 * resample(samples, rate, _RATE), _RATE)
    print(f"Wrote {arguments.sentences} sentences by each of two synthetic voices (eSpeak NG).")


if __name__ == "__main__":
    main()
