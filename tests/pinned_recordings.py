"""Writes the recordings that the files in tests/formats/b1550bc were made from, into this folder.

Run it in a fresh process, as eSpeak's sound depends a little on what it has said before.
"""

import numpy as np
from scipy import signal

from tests.support import in_turns, speak, write
from xdc_tf.audio import synthetic_speech

MAN, WOMAN = ("en-us+m2", 55), ("en-us+f3", 95)
LINES = [
    (0, MAN, "Good morning, I would like to open an account"),
    (1, WOMAN, "Thank you, what is your telephone number"),
    (0, MAN, "I do not remember it, because it is new"),
    (1, WOMAN, "Then please come back tomorrow"),
]


def main():
    parts = [(person, speak(*voice, text, synthetic_speech.speak)) for person, voice, text in LINES]
    talk = in_turns(parts, 2)[0].sum(0)
    write("talk.wav", talk, subtype="FLOAT")
    write("overlap.wav", in_turns(parts, 2, pause=-0.8)[0].sum(0), subtype="FLOAT")
    write("stereo.wav", np.stack([talk, np.roll(talk, len(talk) // 3)], 1), subtype="FLOAT")

    # RandomState, because its numbers are the same in every release of NumPy.
    noise = np.random.RandomState(0).normal(size=len(talk))
    write("noisy.wav", talk + 0.015 * noise, subtype="FLOAT")
    response = np.append(1, 0.06 * noise[:3000] * np.exp(-np.arange(3000) / 600))
    write("hall.wav", signal.fftconvolve(talk, response)[: len(talk)], subtype="FLOAT")

    (man, rate), (woman, _) = (synthetic_speech.speak(text, *voice) for _, voice, text in LINES[:2])
    wide = np.zeros(len(man) + len(woman) - rate, np.float32)
    wide[: len(man)] += 0.5 * man
    wide[-len(woman) :] += 0.5 * woman
    write("wide.wav", wide, rate, subtype="FLOAT")


if __name__ == "__main__":
    main()
