"""The paper's whole way: records, training, scores, figures, and a SavedModel that is called.

`make paper` runs this. Run again, it goes on where it stopped.
"""

import argparse
import dataclasses
import shlex
import subprocess
import sys
from pathlib import Path

_STEPS_DONE = "done.txt"


@dataclasses.dataclass(frozen=True)
class Step:
    """`arguments` are Python's. The step is run again if its `product` is gone."""

    title: str
    product: Path
    arguments: list[str]

    @property
    def command(self) -> str:
        return shlex.join(["python", *self.arguments])


def plan(folder: Path, corpus: Path | None, minutes: float, is_short: bool) -> list[Step]:
    names = "voices records model scores figures exports mixtures tracks".split()
    voices, records, model, scores, figures, exports, mixtures, tracks = (folder / n for n in names)
    data = ["--flagfile=configs/data/arctic_2spk.cfg", f"--corpus_dir={corpus or voices}"]
    schedule, steps = [f"--max_minutes={minutes:g}", "--steps_per_execution=25"], []
    if is_short:
        data += ["--valid_mixtures=4", "--test_mixtures=4"]
        schedule = ["--epochs=2", "--steps_per_epoch=25"]
    if corpus is None:
        data += ["--speakers=man,woman", "--valid_speakers=man,woman"]
        speaking = [
            "-m",
            "examples.paper.voices",
            str(voices),
            f"--sentences={20 if is_short else 400}",
        ]
        steps.append(Step("Make two synthetic voices", voices, speaking))

    prepare = ["-m", "data_prep.main", *data, f"--records_dir={records}", "--kinds=utterances"]
    train = ["--flagfile=configs/paper/xdc_2spk.cfg", f"--records_dir={records}", *schedule]
    xdc, trained = ["-m", "xdc_tf.main"], f"--model={model}"
    evaluate = [*xdc, "evaluate", f"--mixtures={records / 'test.csv'}", "--overwrite"]
    score = [*evaluate, trained, f"--output_dir={scores}"]
    draw = ["-m", "benchmarks.paper_figures", str(records / "valid.csv"), trained]
    call = ["examples/paper/call_saved_model.py", str(exports), str(mixtures / "test_000.wav")]
    return [
        *steps,
        Step("Prepare TFRecords", records, [*prepare, "--overwrite"]),
        Step("Train the paper's X-DC", model, [*xdc, *train, f"--model_dir={model}"]),
        Step("Score it beside the oracle masks", scores, score),
        Step("Draw the paper's figures", figures, [*draw, f"--output_dir={figures}"]),
        Step("Export a SavedModel", exports, [*xdc, "export", trained, f"--export_dir={exports}"]),
        Step("Write the test mixtures", mixtures, [*evaluate, f"--write_mixtures={mixtures}"]),
        Step("Call the SavedModel from plain TensorFlow", tracks, [*call, str(tracks)]),
    ]


def run(steps: list[Step], log: Path) -> int:
    """Skips the steps that `log` lists, up to the first that is new or has changed."""
    done = log.read_text("utf-8").splitlines() if log.exists() else []
    for index, step in enumerate(steps):
        print(f"\n== {index + 1}/{len(steps)}: {step.title}\n$ {step.command}", flush=True)
        if done[index : index + 1] == [step.command] and step.product.exists():
            print(f"Done before: {step.product}")
            continue
        done = done[:index]
        log.write_text("\n".join(done), "utf-8")
        with subprocess.Popen([sys.executable, *step.arguments]) as process:
            try:
                process.wait()
            except KeyboardInterrupt:  # The step has it too, and may be saving a checkpoint.
                process.wait()
                return 130
        if process.returncode:
            return 1
        done.append(step.command)
        log.write_text("\n".join(done), "utf-8")
    return 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", help="CMU ARCTIC; by default synthetic voices")
    parser.add_argument("--minutes", type=float, default=3, help="of training")
    parser.add_argument("--short", action="store_true", help="only to see that every step runs")
    arguments = parser.parse_args()
    corpus = Path(arguments.corpus).expanduser().resolve() if arguments.corpus else None
    name = "short" if arguments.short else "arctic" if corpus else "synthetic"
    folder = Path("runs", f"paper_{name}")
    folder.mkdir(parents=True, exist_ok=True)
    if status := run(
        plan(folder, corpus, arguments.minutes, arguments.short), folder / _STEPS_DONE
    ):
        print(
            f"\nStopped. Run it again to go on, or delete {folder} to start anew.", file=sys.stderr
        )
        return status
    print(f"\nThe scores, figures, SavedModel and tracks are in {folder}")
    if corpus is None:
        print(
            "The voices are synthetic (eSpeak NG), so the scores say nothing about people. For the "
            "paper's corpus, CMU ARCTIC, see docs/data.md, and give its folder as CORPUS=DIR."
        )
    return 0


if __name__ == "__main__":
    sys.exit(main())
