"""Clips of real calls, two of them broken: run on two workers, killed, resumed, and run again
through Beam. It fails unless both ways give the same turns.
"""

import argparse
import collections
import csv
import subprocess
import tempfile
from pathlib import Path

import soundfile

from benchmarks.batches import clips_from
from benchmarks.common import RATE, XDC

BROKEN = {"cut short", "no sound"}
BEAM = [
    "--beam",
    "--beam_option=--direct_num_workers=2",
    "--beam_option=--direct_running_mode=multi_processing",
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("calls", type=Path, help="a folder with call_*.flac")
    parser.add_argument("--clips", type=int, default=300, help="with the broken ones")
    parser.add_argument("--seconds", type=float, default=5, help="of each clip")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        clips, local, beam = (Path(folder, name) for name in ("clips", "local", "beam"))
        write_clips(clips, arguments.calls, arguments.clips, arguments.seconds)
        command = [*XDC, "separate", str(clips), "--notracks", "--rttm"]
        on_workers = [*command, f"--output_dir={local}", "--workers=2", "--skip_existing"]
        kill_after(on_workers, arguments.clips // 3)
        print(f"Killed, with {len(turns_in(local))} recordings written.")
        run_to_the_end("Resumed", on_workers, local)
        run_to_the_end("Through Beam", [*command, f"--output_dir={beam}", *BEAM], beam)
        first, second = turns_in(local), turns_in(beam)
    same = sum(second.get(name) == turns for name, turns in first.items())
    turns = sum(len(own.splitlines()) for own in first.values())
    print(f"The same turns in {same} of {len(first)} recordings, which hold {turns} turns.")
    if same != arguments.clips - len(BROKEN):
        raise SystemExit("Some turns differ or are missing.")


def write_clips(folder: Path, calls: Path, count: int, seconds: float) -> None:
    folder.mkdir()
    for index, clip in enumerate(clips_from(calls, count - len(BROKEN), seconds)):
        soundfile.write(folder / f"{index:04} call.flac", clip, RATE)
    (folder / "cut short.flac").write_bytes((folder / "0000 call.flac").read_bytes()[:30])
    (folder / "no sound.wav").write_text("<html>404 Not Found</html>")


def kill_after(command: list[str], recordings: int) -> None:
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        for line in process.stdout or ():
            recordings -= b" heard: " in line
            if recordings <= 0:
                break
        process.kill()


def run_to_the_end(title: str, command: list[str], folder: Path) -> None:
    ended = subprocess.run(command, capture_output=True, text=True)
    if not (folder / "summary.csv").exists():
        raise SystemExit(ended.stderr)
    with (folder / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        statuses = {row["name"]: row["status"] for row in csv.DictReader(file)}
    counts = ", ".join(f"{n} {own}" for own, n in collections.Counter(statuses.values()).items())
    left = [path.name for path in folder.rglob(".*") if path.name != ".xdc"]
    print(f"{title}: {counts}; exit status {ended.returncode}; {len(left)} part or lock files.")
    failed = {name for name, status in statuses.items() if status == "failed"}
    if failed != BROKEN or ended.returncode != 1 or left:
        raise SystemExit(f"Only the broken files may fail, and nothing be left: {failed}, {left}")


def turns_in(folder: Path) -> dict[str, str]:
    return {path.name: path.read_text("utf-8") for path in folder.glob("[!.]*.rttm")}


if __name__ == "__main__":
    main()
