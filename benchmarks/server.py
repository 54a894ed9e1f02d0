"""`xdc serve` beside the command, or under many requests. It reads /proc, so it needs Linux."""

import argparse
import concurrent.futures
import os
import resource
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import openai
import soundfile

from benchmarks.common import XDC
from tests.server.running import serving
from xdc_tf import Result
from xdc_tf.audio.reading import read_audio

CLIPS, CLIP_SECONDS, AT_A_TIME = 5, 2, 8


def usage(server: Any) -> tuple[float, list[int]]:
    """The processor seconds of the server and its workers, and the resident MiB of each."""
    process = server.process.pid
    rows = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            rows[int(path.parent.name)] = path.read_text().rpartition(")")[2].split()
        except OSError:
            continue
    own = [rows[process], *(row for row in rows.values() if int(row[1]) == process)]
    seconds = sum(int(ticks) for row in own for ticks in row[11:15]) / os.sysconf("SC_CLK_TCK")
    return seconds, [int(row[21]) * resource.getpagesize() >> 20 for row in own]


def children_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def timed(work: Callable[[], object], processor: Callable[[], float]) -> tuple[float, float]:
    started, before = time.perf_counter(), processor()
    work()
    return time.perf_counter() - started, processor() - before


def transcribe(inputs: Path, folder: Path, flags: list[str]) -> None:
    command = [*XDC, "transcribe", str(inputs), f"--output_dir={folder}", "--overwrite", *flags]
    subprocess.run(command, check=True, capture_output=True)


def beside_the_command(server: Any, recording: Path, folder: Path, flags: list[str]) -> None:
    content, delays = recording.read_bytes(), []
    for title in ("first request, which loads Whisper", "second", "third"):
        command = timed(lambda: transcribe(recording, folder, flags), children_seconds)
        request = timed(lambda: server.transcribe(content), lambda: usage(server)[0])
        for clock, own, other in zip(("clock", "processor"), request, command, strict=True):
            print(f"{title}, {clock}: {own:.1f} s, the command {other:.1f} s: {own / other:.2f}")
    done, working = (server.send(content, recording.name) for _ in range(2))
    server.ended(done)
    while server.ask("GET", working).json["state"] in ("waiting", "working"):
        for path in ("/", "/api/recordings", f"{done}/report", f"{done}/result", f"{done}/files"):
            started = time.perf_counter()
            assert server.ask("GET", path).status == 200
            delays.append(1000 * (time.perf_counter() - started))
        time.sleep(0.2)
    middle, worst = statistics.median(delays), max(delays)
    print(f"{len(delays)} answers while it works: median {middle:.0f} ms, slowest {worst:.0f} ms")


def under_load(server: Any, recording: Path, folder: Path, flags: list[str], count: int) -> None:
    """The right answers are the command's, for clips from the start of the longest turns."""
    transcribe(recording, folder, flags)
    turns = Result.load(folder / f"{recording.stem}.json").turns
    (sound, rate), clips = read_audio(recording), folder / "clips"
    clips.mkdir()
    for index, turn in enumerate(sorted(turns, key=lambda own: own.start - own.end)[:CLIPS]):
        clip = sound[round(turn.start * rate) :][: CLIP_SECONDS * rate]
        soundfile.write(clips / f"{index}.flac", clip, rate)
    transcribe(clips, folder, flags)
    results = [Result.load(folder / f"{index}.json") for index in range(CLIPS)]
    texts = [" ".join(own.text for own in result.segments if own.text) for result in results]
    assert len(set(texts)) == CLIPS, "The clips cannot be told apart by their words."
    contents = [(clips / f"{index}.flac").read_bytes() for index in range(CLIPS)]
    broken = [b"", b"no sound" * 999, contents[0][:30]]

    def is_right(number: int) -> bool:
        if number % 10 < 9:
            return server.transcribe(contents[number % CLIPS]).text == texts[number % CLIPS]
        try:
            server.transcribe(broken[number % len(broken)])
        except openai.BadRequestError as error:
            return "talk.wav: " in error.message
        return False

    started, right = time.perf_counter(), 0
    with concurrent.futures.ThreadPoolExecutor(AT_A_TIME) as pool:
        for done, answer in enumerate(pool.map(is_right, range(count)), 1):
            right += answer
            if done % max(1, count // 5) == 0:
                seconds = time.perf_counter() - started
                print(f"{right} of {done} right after {seconds:.0f} s; MiB: {usage(server)[1]}")


def main() -> None:
    description = f"{__doc__} Any other flag, such as --whisper or --threads, goes to both."
    parser = argparse.ArgumentParser(description=description, allow_abbrev=False)
    parser.add_argument("recording", type=Path, help="about a minute of talk")
    parser.add_argument("--requests", type=int, help="send so many clips, a tenth of them broken")
    arguments, flags = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as name, serving(Path(name, "served"), *flags) as server:
        if arguments.requests:
            under_load(server, arguments.recording, Path(name), flags, arguments.requests)
        else:
            beside_the_command(server, arguments.recording, Path(name), flags)


if __name__ == "__main__":
    main()
