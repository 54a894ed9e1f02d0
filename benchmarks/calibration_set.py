"""Makes the recordings on which the shipped speaker calibrations are fitted and scored.

    python -m benchmarks.calibration_set SPEECH_DIR OUT

`SPEECH_DIR` is laid out as BUILD.md says. `OUT/fit` and `OUT/held` share no reader, actor, room,
noise, call or meeting.
"""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

#: Of the real recordings, those whose names begin like this are fitted on.
FITTED = ("call_0002f7", "call_00d676", "call_010eac", "call_a7ccc3", "meeting_trn")
#: For each half, the split that its conversations are built from, how many rounds, and a seed.
BUILT = {"fit": ("train", 3, 1), "held": ("valid", 2, 2)}


def run(module: str, *arguments: object) -> None:
    subprocess.run([sys.executable, "-m", f"benchmarks.{module}", *map(str, arguments)], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech_dir", type=Path)
    parser.add_argument("output_dir", type=Path)
    arguments = parser.parse_args()
    speech, output = arguments.speech_dir, arguments.output_dir
    for path in (speech / "conversations").iterdir():
        half = "fit" if path.name.startswith(FITTED) else "held"
        (folder := output / half / f"{path.name.partition('_')[0]}s").mkdir(0o777, True, True)
        shutil.copyfile(path, folder / path.name)
    shutil.copytree(speech / "long", output / "fit" / "long")
    for half, (split, rounds, seed) in BUILT.items():
        run("hard_calls", output / half, *sorted((output / half / "calls").glob("*.flac")))
        folders = [speech / "wideband" / own / split for own in ("librispeech", "cremad", "rooms")]
        noises = speech / "background" / split / "noise"
        run(
            "built_meetings",
            output / half,
            *folders,
            noises,
            f"--rounds={rounds}",
            f"--seed={seed}",
        )


if __name__ == "__main__":
    main()
