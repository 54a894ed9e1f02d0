"""The size of an hour's report, and the time to write and to open it. Needs the extra [test]."""

import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.built_conversations import RATE, conversation, speakers_of
from benchmarks.common import XDC, parser_for, time_and_memory
from tests.browser import open_page, select, settle, start_browser
from xdc_tf.audio.resampling import resample

FILE_RATE, PART_MINUTES = 16_000, 6


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--minutes", type=int, default=60)
    parser.add_argument("--people", type=int, default=8)
    arguments, flags = parser.parse_known_args()
    speakers, rng = speakers_of(arguments.mixtures)[: arguments.people], np.random.default_rng(0)
    flags += [
        f"--num_speakers={arguments.people}",
        *[f"--model={arguments.model}"] * bool(arguments.model),
    ]
    with tempfile.TemporaryDirectory() as folder:
        path, page = Path(folder, "long.wav"), Path(folder, "long.html")
        with soundfile.SoundFile(path, "w", FILE_RATE, 1) as file:
            for _ in range(arguments.minutes // PART_MINUTES):
                sources, _ = conversation(speakers, rng, 60 * PART_MINUTES)
                file.write(resample(sources.sum(0), RATE, FILE_RATE))
        seconds, memory = time_and_memory([*XDC, "explain", path, f"--output_dir={folder}", *flags])
        print(
            f"{page.stat().st_size / 1e6:.1f} MB, written in {seconds:.0f} s and {memory:.0f} MiB."
        )
        with start_browser() as browser:
            started = time.perf_counter()
            open_page(browser, page)
            opened = time.perf_counter()
            select(browser, "body")[0].send_keys("n")
            settle(browser)
            moved = time.perf_counter() - opened
        print(f"It opens in {opened - started:.1f} s, and draws another place in {moved:.1f} s.")


if __name__ == "__main__":
    main()
