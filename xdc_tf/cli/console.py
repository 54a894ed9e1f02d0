"""Tells the user what became of each recording."""

import collections
import re
import sys
import warnings

from tqdm import tqdm

from xdc_tf.batch import summary
from xdc_tf.batch.completion import Batch
from xdc_tf.batch.hours_bar import HoursBar
from xdc_tf.batch.outcomes import Outcome, Status, Task
from xdc_tf.cli.loading import expected_voices
from xdc_tf.cli.program import Flags, report_error


class Console:
    """It also keeps the outcomes, for the summary."""

    def __init__(self, program: Flags, batch: Batch, tasks: list[Task]) -> None:
        self._batch, self._options = batch, batch.writer.options
        self._is_edited = bool(program.edit or program.edit_file)
        self._expected = [] if program.edit_file else list(expected_voices(program))
        self._outcomes = dict.fromkeys(tasks, Outcome(Status.NOT_DONE))
        self._bar: HoursBar | None = None

    @property
    def is_all_done(self) -> bool:
        return all(own.findings for own in self._outcomes.values())

    def show_bar(self, tasks: list[Task]) -> None:
        done = sum(own.findings.seconds for own in self._outcomes.values() if own.findings)
        self._bar = HoursBar(tasks, self._options.start, self._options.duration, done)

    def advance(self, task: Task, share: float) -> None:
        if self._bar:
            self._bar.advance(task, share)

    def finish(self, task: Task, outcome: Outcome) -> None:
        self._outcomes[task] = Outcome(outcome.status, outcome.findings, outcome.cause)
        if outcome.names:
            self._describe(task, outcome)
        for text in outcome.warnings:
            warnings.warn(text, stacklevel=1)
        if outcome.status is Status.FAILED:
            report_error(outcome.cause)
        if self._bar:
            self._bar.finish(task, outcome.findings.seconds if outcome.findings else 0)

    def close(self, table: str | None) -> None:
        if self._bar:
            self._bar.close()
        if table:
            summary.write_summary(table, list(self._outcomes.items()))
            counts = collections.Counter(own.status for own in self._outcomes.values())
            print(f"{', '.join(f'{counts[own]} {own}' for own in Status if counts[own])}: {table}")

    def _describe(self, task: Task, outcome: Outcome) -> None:
        assert outcome.findings
        heard, was_decided = outcome.findings.people, not self._options.result
        if outcome.channels_differ and was_decided:
            tqdm.write(
                f"{task.path}: its channels seem to hold different people, and are mixed down "
                "here. --each_channel separates each channel by itself."
            )
        files = ", ".join(self._batch.stem_of(task) + ending for ending in outcome.endings)
        found = "edited" if self._is_edited else f"{heard} speaker{'s' * (heard != 1)} heard"
        tqdm.write(f"{task.path}: {found}: {files}".removesuffix(": "))
        if heard > len(outcome.findings.talking) and was_decided and not self._is_edited:
            tqdm.write(
                "  That is more people than tracks; --num_speakers=auto gives each their own."
            )
        sys.stdout.flush()
        for name in self._expected:
            if not any(re.fullmatch(rf"(ch\d+_)?{re.escape(name)}", own) for own in outcome.names):
                message = f"{task.path}: {name} was not heard, so no track has that name."
                warnings.warn(message, stacklevel=1)
