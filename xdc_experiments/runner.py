"""Prepares, trains and scores what an experiment needs, and skips whatever is already done."""

import dataclasses
import hashlib
import json
import logging
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from data_prep import corpora, pairing
from data_prep import main as data_prep_main
from data_prep.prepare import prepare
from data_prep.runners import local_runner
from data_prep.settings import PrepSettings
from data_prep.splits import split_utterances
from xdc_experiments.catalogue import EXPERIMENTS, PAPER_STFT, SETTINGS, Method, Setting
from xdc_experiments.results import Result, write_results
from xdc_tf.cli.flagfiles import installed_configs
from xdc_tf.cli.flags import define_flags
from xdc_tf.cli.program import Flags
from xdc_tf.data import manifest
from xdc_tf.evaluation import evaluate
from xdc_tf.evaluation.mixture_lists import Mixture, read_mixture_list
from xdc_tf.models import folder as model_folder
from xdc_tf.separation import Separator
from xdc_tf.system import registration
from xdc_tf.system.errors import InputError, XdcError
from xdc_tf.training.checkpoints import latest_checkpoint

_log = logging.getLogger("xdc_tf.experiments")


@dataclasses.dataclass(frozen=True)
class Runner:
    """
    Attributes:
        configs: A folder of flagfiles named like `xdc_2spk.cfg`.
        lists_dir: Where a `test_A_B.csv` is taken from, in place of drawn pairs, if it is there.
        train_flags: Added to every training command.
        own_flagfiles: Each is one more method.
    """

    corpus_dirs: tuple[Path, ...]
    output_dir: Path
    configs: Path
    lists_dir: Path | None = None
    train_flags: tuple[str, ...] = ()
    own_flagfiles: tuple[Path, ...] = ()

    def run(
        self, name: str, training_sets: Sequence[int] = (), methods: Sequence[str] = ()
    ) -> Path:
        """Returns the folder of the results, which is brought up to date after every model."""
        experiment, folder = EXPERIMENTS[name], self.output_dir / name
        utterances = corpora.find_utterances(self.corpus_dirs)
        sizes = training_sets or experiment.training_sets
        wanted = [s for s in SETTINGS if s.pair and (s.known or experiment.unknown_speakers)]
        plan, notes = _plan([s for s in wanted if s.training_speakers in sizes], utterances)
        for note in notes:
            _log.info(note)
        if not plan:
            raise InputError("--corpus_dir has the speakers of none of this experiment's settings.")
        results = []
        for speakers, settings in plan.items():
            xdc = _parsed(self._training_flags(Method("xdc", "xdc"), speakers))
            offered = self._with_own(experiment.methods(xdc.num_templates or 40))
            if unknown := set(methods) - {method.name for method in offered}:
                raise InputError(f"--methods: {name} has no {min(unknown)}.")
            for method in (method for method in offered if not methods or method.name in methods):
                model_dir = self._train(method, speakers)
                for setting in settings:
                    mixtures = self._mixtures(setting, utterances, experiment.random_test_weights)
                    results.append(_score(model_dir, method, setting, mixtures))
                write_results(results, notes, folder)
        return folder

    def _with_own(self, methods: list[Method]) -> list[Method]:
        """The user's come first, so that a fault in one shows before hours of training."""
        for path in reversed(self.own_flagfiles):
            if path.stem in {method.name for method in methods}:
                raise InputError(f"{path}: another method is called {path.stem}. Rename the file.")
            methods = [Method(path.stem, path), *methods]
        return methods

    def _training_flags(self, method: Method, speakers: int) -> list[str]:
        flagfile = method.flagfile
        if isinstance(flagfile, str):  # A folder may have one flagfile for all numbers of speakers.
            sized = self.configs / f"{flagfile}_{speakers}spk.cfg"
            flagfile = sized if sized.exists() else self.configs / f"{flagfile}.cfg"
        return [f"--flagfile={flagfile}", *method.flags, *self.train_flags]

    def _records(self, method: Method, speakers: int) -> Path:
        stft = method.stft
        ending = "" if stft == PAPER_STFT else f"_window{stft.window}_hop{stft.hop}"
        folder = self.output_dir / "records" / f"{speakers}spk{ending}"
        if not (folder / manifest.FILE_NAME).exists():
            settings = dataclasses.replace(_data_settings(speakers), stft=stft)
            prepare(self.corpus_dirs, folder, settings, runner=local_runner(True))
        return folder

    def _train(self, method: Method, speakers: int) -> Path:
        flags = self._training_flags(method, speakers)
        registration.import_if_own(_parsed(flags).architecture)  # It is scored in this process.
        flags.append(f"--records_dir={self._records(method, speakers)}")
        model_dir = self.output_dir / "models" / f"{method.name}_{speakers}spk"
        _log.info("Training %s", model_dir)
        # A process for each, so that one model's graphs and memory cannot slow the next.
        command = [sys.executable, "-m", "xdc_tf.main", *flags, f"--model_dir={model_dir}"]
        if subprocess.run(command, check=False).returncode:
            raise XdcError(
                f"{model_dir}: training did not finish. The same command goes on from here."
            )
        return model_dir

    def _mixtures(
        self, setting: Setting, utterances: list[corpora.Utterance], random_weights: bool
    ) -> list[Mixture]:
        assert setting.pair
        rng = np.random.default_rng(0)
        fixed = self.lists_dir / f"test_{'_'.join(setting.pair)}.csv" if self.lists_dir else None
        if fixed and fixed.exists():
            mixtures = read_mixture_list(fixed)
        else:
            paper = PrepSettings(test_speakers=setting.pair)
            held_out = split_utterances(utterances, paper)["test"]
            count = min(paper.test_mixtures, len(held_out))
            mixtures = pairing.as_mixture_list(
                pairing.draw_groups(held_out, 2, count, rng), "test", (2,)
            )
        return pairing.with_random_weights(mixtures, rng) if random_weights else mixtures


def _parsed(flags: list[str]) -> Flags:
    program = define_flags()
    program.parse(flags)
    return program


def _data_settings(speakers: int) -> PrepSettings:
    program = data_prep_main.define_flags()
    program.parse(
        [f"--flagfile={installed_configs()}/data/arctic_{speakers}spk.cfg", "--kinds=utterances"]
    )
    return data_prep_main.settings_from(program)


def _plan(
    settings: list[Setting], utterances: list[corpora.Utterance]
) -> tuple[dict[int, list[Setting]], list[str]]:
    """The settings that can be run, by training set, and why the others cannot."""
    present = {utterance.speaker for utterance in utterances}
    plan: dict[int, list[Setting]] = {}
    notes = []
    for setting in settings:
        needed = {*_data_settings(setting.training_speakers).speakers, *(setting.pair or ())}
        if missing := sorted(needed - present):
            notes.append(f"Setting {setting.number} is left out: no speaker {', '.join(missing)}.")
        else:
            plan.setdefault(setting.training_speakers, []).append(setting)
    return plan, notes


def _score(model_dir: Path, method: Method, setting: Setting, mixtures: list[Mixture]) -> Result:
    # Named after the weights and the list, so that a longer run or another list is scored anew.
    identity = (model_dir / model_folder.FILE_NAME).read_bytes() + repr(mixtures).encode()
    folder = (
        model_dir / "scores" / f"setting{setting.number}-{hashlib.sha256(identity).hexdigest()[:8]}"
    )
    if not (folder / "summary.json").exists():
        scores = evaluate.evaluate(Separator.load(model_dir), mixtures, progress=True)
        evaluate.write_scores(scores, folder, {"setting": setting.number})
    overall = json.loads((folder / "summary.json").read_text())["overall"]
    checkpoint = latest_checkpoint(str(model_dir))
    if checkpoint is None:
        raise XdcError(f"{model_dir}: has no checkpoint to read its budget from.")
    minutes, steps = checkpoint.progress.seconds / 60, checkpoint.progress.step
    return Result(
        setting, method.name, minutes, steps, overall["model"], overall["deviation"]["model"]
    )
