"""Time and peak memory of `xdc separate`, and with `--beside` those of another checkout too.

Any other flag is handed to the command.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import XDC, time_and_memory


def compare(path: Path, flags: list[str], beside: Path | None, repeats: int) -> None:
    """Prints the best of the repeats. The checkouts take turns, as the machine's speed drifts."""
    command = [*XDC, "separate", path, *flags, "--rttm", "--json", "--overwrite"]
    here = Path(__file__).parents[1]
    with tempfile.TemporaryDirectory() as folder:
        result, own = Path(folder, "own", f"{path.stem}.json"), f"--output_dir={folder}/own"
        runs = {"here": (here, [*command, own])}
        again = [*XDC, "separate", path, f"--result={result}", "--overwrite", own]
        runs["here, from --result"] = here, again
        if beside:
            runs["the other checkout"] = beside, [*command, f"--output_dir={folder}/other"]
        measured = [
            [time_and_memory(words, checkout) for checkout, words in runs.values()]
            for _ in range(repeats)
        ]
        for name, (time, memory) in zip(runs, np.min(measured, 0), strict=True):
            print(f"{path.name}, {name}: {time:.2f} s, {memory:.0f} MiB", flush=True)
        print(f"The result takes {result.stat().st_size / 1e6:.2f} MB.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="+", type=Path)
    parser.add_argument("--beside", type=Path, help="a checkout of another commit")
    parser.add_argument("--repeats", type=int, default=3)
    arguments, flags = parser.parse_known_args()
    for path in arguments.recordings:
        compare(path.resolve(), flags, arguments.beside, arguments.repeats)


if __name__ == "__main__":
    main()
