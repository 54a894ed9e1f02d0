"""The size of an hour's report with its words, and how soon it answers. Needs the extra [test].

The words are made up, at the pace of real talk, so that no Whisper is needed.
"""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from selenium.webdriver import Keys

import xdc_tf
from benchmarks.built_conversations import RATE, conversation, speakers_of
from benchmarks.common import XDC, parser_for, time_and_memory
from tests.browser import start_browser
from tests.explain.driving import Page
from xdc_tf.audio.resampling import resample
from xdc_tf.results import Result, Word

FILE_RATE, PART_MINUTES, WORD_SECONDS, ROUNDS = 16_000, 6, 0.3, 9
SENTENCE = "These are the words of a sentence that is about as long as most.".split()

# From a key or a click to the next frame that is drawn, and to the first sound that is scheduled.
_STOPWATCH = """
    window.times = {};
    for (const name of ["keydown", "pointerup"]) addEventListener(name, ({ timeStamp }) => {
        const own = (window.times = { pressed: timeStamp });
        requestAnimationFrame(() => setTimeout(() => (own.drawn = performance.now() - timeStamp)));
    }, true);
    const { start } = AudioBufferSourceNode.prototype;
    AudioBufferSourceNode.prototype.start = function (when) {
        const wait = 1000 * (when - this.context.currentTime);
        if (wait < 100) times.heard ??= performance.now() - times.pressed + wait;
        start.call(this, when);
    };
"""


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--minutes", type=int, default=60)
    parser.add_argument("--people", type=int, default=8)
    parser.add_argument(
        "--page", type=Path, help="Keep the page here. If it is there, only open it."
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path, saved = Path(folder, "long.wav"), Path(folder, "long.json")
        page = arguments.page or path.with_suffix(".html")
        if not page.exists():
            speakers = speakers_of(arguments.mixtures)[: arguments.people]
            with soundfile.SoundFile(path, "w", FILE_RATE, 1) as file:
                rng = np.random.default_rng(0)
                for _ in range(arguments.minutes // PART_MINUTES):
                    sources, _ = conversation(speakers, rng, 60 * PART_MINUTES)
                    file.write(resample(sources.sum(0), RATE, FILE_RATE))
            result = xdc_tf.load(arguments.model).identify(path, num_speakers=arguments.people)
            with_made_up_words(result).save(saved)
            command = [*XDC, "explain", path, f"--result={saved}", f"--output_dir={folder}"]
            command += [f"--model={arguments.model}"] * bool(arguments.model)
            seconds, memory = time_and_memory(command)
            print(f"From its result, it is written in {seconds:.0f} s and {memory:.0f} MiB.")
            page.write_bytes(path.with_suffix(".html").read_bytes())
        print(f"It has {page.stat().st_size / 1e6:.1f} MB.")
        for name in ("chromium", "firefox"):
            with start_browser(name) as browser:
                print(f"{name}: {timed(Page(browser), page)}")


def with_made_up_words(result: Result) -> Result:
    return result.with_words(
        Word(
            round(start, 3),
            round(start + WORD_SECONDS, 3),
            turn.speaker,
            SENTENCE[n % len(SENTENCE)],
            probability=0.3 if n % 5 == 4 else 0.9,
        )
        for turn in result.turns
        for n, start in enumerate(
            np.arange(turn.start, turn.end - WORD_SECONDS, WORD_SECONDS).tolist()
        )
    )


def timed(page: Page, path: Path) -> str:
    started = time.perf_counter()
    page.open(path)
    page.run("return new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    opening = time.perf_counter() - started
    page.run(_STOPWATCH)
    times: dict[str, list[float]] = {}

    def answer(action: str, keys: str, signs: tuple[str, ...]) -> None:
        page.press(keys)
        for sign in signs:
            page.wait(lambda: page.run("return arguments[0] in times", sign))  # noqa: B023
            seconds = page.run("return times[arguments[0]]", sign) / 1000
            times.setdefault(f"{action} is {sign} in", []).append(seconds)

    for _ in range(ROUNDS):
        answer("a jump", "n", ("drawn", "heard"))
        owner = page.text("#selected .badge")
        answer("an edit", "2" if owner == "1" else "1", ("drawn",))
    page.press("w")
    for _ in range(ROUNDS):
        for letter in "word ":
            answer("a letter", letter, ("drawn",))
        answer("a new paragraph", Keys.ENTER, ("drawn",))
    spreads = (
        f"{name} {statistics.median(own):.2f} s (at most {max(own):.2f})"
        for name, own in times.items()
    )
    words = len(" ".join(page.paragraphs).split())
    return f"{words} words; opens in {opening:.1f} s; {'; '.join(spreads)}."


if __name__ == "__main__":
    main()
