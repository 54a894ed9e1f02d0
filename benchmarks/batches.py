"""Batches of clips cut from real calls: two workers against one, clips against one long file,
memory, and the time to find a finished batch finished. It needs Linux and two cores.
"""

import argparse
import dataclasses
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.common import RATE, XDC
from xdc_tf.audio.reading import read_audio
from xdc_tf.outputs.receipts import Mark, receipts_of

CLIP_SECONDS = 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("calls", type=Path, help="a folder with call_*.flac")
    parser.add_argument("--clips", type=int, default=1000, help="of 20 s; 0 leaves these runs out")
    parser.add_argument("--finished", type=int, default=10_000, help="0 leaves this run out")
    parser.add_argument("--tracks", action="store_true", help="write them, and not only the turns")
    arguments = parser.parse_args()
    flags = ["--rttm", "--json", "--tracks" if arguments.tracks else "--notracks"]
    if len(os.sched_getaffinity(0)) < 2:
        parser.error("this needs two cores")
    with tempfile.TemporaryDirectory() as folder:
        if arguments.clips:
            measure_speed(Path(folder), arguments.calls, arguments.clips, flags)
        if arguments.finished:
            measure_resuming(Path(folder), arguments.calls, arguments.finished, flags)


def clips_from(calls: Path, count: int, seconds: float) -> Iterator[np.ndarray]:
    sounds = [read_audio(path, RATE)[0] for path in sorted(calls.glob("call_*.flac"))]
    rng, length = np.random.default_rng(0), round(seconds * RATE)
    for index in range(count):
        sound = sounds[index % len(sounds)]
        start = rng.integers(len(sound) - length)
        yield sound[start : start + length]


def measure_speed(folder: Path, calls: Path, count: int, flags: list[str]) -> None:
    (clips := folder / "clips").mkdir()
    with soundfile.SoundFile(folder / "long.flac", "w", RATE, 1) as long:
        for index, clip in enumerate(clips_from(calls, count, CLIP_SECONDS)):
            soundfile.write(clips / f"{index:05}.flac", clip, RATE)
            long.write(clip)
    hours = count * CLIP_SECONDS / 3600

    def timed(title: str, cores: int, *arguments: object) -> tuple[float, list[list[float]]]:
        seconds, peaks = run(cores, *arguments, f"--output_dir={folder / title}", *flags)
        print(f"{title}: {seconds / hours:.1f} s for an hour of audio", flush=True)
        return seconds, peaks

    one, peaks = timed("clips, one worker on one core", 1, clips, "--workers=1")
    two, _ = timed("clips, two workers on two cores", 2, clips, "--workers=2")
    whole, _ = timed("one long file on one core", 1, folder / "long.flac")
    print(f"Two workers: {one / two:.2f} times the throughput (target: 1.7 or more)")
    print(f"{count} clips: {one / whole:.2f} times the long file's time (target: 1.3 or less)")
    for done in sorted({max(1, count // 10), max(1, count // 2), max(1, count - 1)}):
        command, worker = peaks[done - 1]
        print(f"Peak after {done} clips: the command {command:.0f}, its worker {worker:.0f} MiB")


def measure_resuming(folder: Path, calls: Path, count: int, flags: list[str]) -> None:
    """One clip is separated. The others are links to its files, each with a receipt of its own."""
    inputs, outputs = folder / "finished", folder / "finished outputs"
    inputs.mkdir()
    soundfile.write(inputs / "0.flac", next(clips_from(calls, 1, CLIP_SECONDS)), RATE)
    command = [inputs, f"--output_dir={outputs}", "--skip_existing", "--workers=2", *flags]
    run(2, *command)
    receipt = next(receipts_of(str(outputs / "0")))
    for index in range(1, count):
        os.link(inputs / "0.flac", inputs / f"{index}.flac")
        for ending in receipt.outputs:
            os.link(outputs / f"0{ending}", outputs / f"{index}{ending}")
    linked = dataclasses.replace(  # A new link changes a file's times.
        receipt,
        input=Mark.of(str(inputs / "0.flac")),
        outputs={ending: Mark.of(f"{outputs}/0{ending}") for ending in receipt.outputs},
    )
    for index in range(count):
        linked.save(str(outputs / str(index)))
    seconds, _ = run(2, *command)
    found = (outputs / "summary.csv").read_text("utf-8").count("done earlier")
    print(f"{found} of {count} found finished in {seconds:.1f} s (target: 10,000 within 10 s)")


def run(cores: int, *arguments: object) -> tuple[float, list[list[float]]]:
    """The seconds of `xdc separate`, and after each recording the peak MiB of its processes."""
    allowed, peaks = sorted(os.sched_getaffinity(0))[:cores], []
    started = time.perf_counter()
    with subprocess.Popen(
        [*XDC, "separate", *map(str, arguments)],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: os.sched_setaffinity(0, allowed),
    ) as process:
        for line in process.stdout or ():
            if " heard: " in line:
                peaks.append(peaks_of(process.pid))
    if process.returncode:
        raise SystemExit("xdc separate failed.")
    return time.perf_counter() - started, peaks


def peaks_of(pid: int) -> list[float]:
    """Of a process and then its children; none if they are just ending."""
    try:
        lists = Path(f"/proc/{pid}/task").glob("*/children")
        ids = [pid, *(child for path in lists for child in path.read_text().split())]
        texts = [Path(f"/proc/{own}/status").read_text() for own in ids]
    except OSError:
        return []
    return [int(size) / 1024 for size in re.findall(r"VmHWM:\s+(\d+)", "".join(texts))]


if __name__ == "__main__":
    main()
