"""Time and peak memory of data_prep on a corpus, and on one with ten times its speakers."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.common import time_and_memory


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speaker_dirs", nargs="+", type=Path, help="two or more folders of speech")
    folders = parser.parse_args().speaker_dirs
    for copies in (1, 10):
        with tempfile.TemporaryDirectory() as scratch:
            files = 0
            for copy in range(copies):
                for number, folder in enumerate(folders):
                    target = Path(scratch, f"corpus/{number}-{copy}")
                    target.mkdir(parents=True)
                    for path in folder.iterdir():
                        shutil.copyfile(path, target / f"take-{path.name}")
                        files += 1
            command = [sys.executable, "-m", "data_prep.main", f"--corpus_dir={scratch}/corpus"]
            seconds, memory = time_and_memory([*command, f"--records_dir={scratch}/records"])
        print(f"{files} files: {seconds:.0f} s, {memory:.0f} MiB")


if __name__ == "__main__":
    main()
