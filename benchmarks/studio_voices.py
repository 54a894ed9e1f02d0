"""Makes a 16 kHz mixture list of lively studio voices in Spanish, French, Italian and Russian.

The voices are Asterisk's prompts, from Debian's asterisk-core-sounds-{es,fr,it,ru}-g722. They are
for measuring only: nothing is trained on them, and no setting is chosen by their score.
"""

import argparse
import itertools
from pathlib import Path

import av
import numpy as np
import soundfile

from xdc_tf.evaluation.mixture_lists import Mixture, format_mixture_list

RATE, PER_PAIR = 16_000, 15
_BYTES_A_SECOND = 8000


def decode(path: Path, folder: Path) -> str:
    with av.open(str(path), format="g722") as media:
        samples = np.concatenate([frame.to_ndarray()[0] for frame in media.decode(audio=0)])
    name = f"{path.parent.name}-{path.stem}.flac"
    soundfile.write(folder / name, samples, RATE)
    return name


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sounds", type=Path, help="such as /usr/share/asterisk/sounds")
    parser.add_argument("output", type=Path, help="gets the audio and list.csv")
    arguments, rng, mixtures = parser.parse_args(), np.random.default_rng(0), list[Mixture]()
    arguments.output.mkdir(parents=True, exist_ok=True)
    voices = {
        folder.name.split("_")[2].upper() + folder.name: [
            path
            for path in sorted(folder.glob("*.g722"))
            if 3 <= path.stat().st_size / _BYTES_A_SECOND <= 10
        ]
        for folder in arguments.sounds.glob("??_??_[fm]_*")
    }
    for pair in itertools.combinations(sorted(voices), 2):
        for _ in range(PER_PAIR):
            sources = tuple(
                decode(voices[v][rng.integers(len(voices[v]))], arguments.output) for v in pair
            )
            mixtures.append(Mixture(str(len(mixtures)), sources, (0, 0), pair[0][0] + pair[1][0]))
    (arguments.output / "list.csv").write_text(format_mixture_list(mixtures))


if __name__ == "__main__":
    main()
