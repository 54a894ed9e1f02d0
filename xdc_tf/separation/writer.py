"""One recording's way: decide, transcribe, render, and write each output under a stem."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from xdc_tf.audio.sources import Source
from xdc_tf.audio.writing import suffix_of, write_tracks
from xdc_tf.people.rttm import format_rttm
from xdc_tf.results import Result
from xdc_tf.results.texts import ENDINGS
from xdc_tf.stages.analysis import Analysis
from xdc_tf.stages.deciding import decide
from xdc_tf.stages.explanation import Explanation, templates_of
from xdc_tf.stages.models import Models
from xdc_tf.stages.options import Options
from xdc_tf.stages.rendering import render
from xdc_tf.stages.steering import Steer, require_short, require_steerable, turns_as_heard
from xdc_tf.system.local_files import write_text
from xdc_tf.system.progress import Progress, progress_bar
from xdc_tf.transcription.transcriber import prepare, transcribe

# Both hold all activations in memory.
_LONGEST_STEERED_SECONDS, _LONGEST_DRAWN_SECONDS = 1200, 120


@dataclasses.dataclass(frozen=True)
class Written:
    """What `write_outputs` did.

    Attributes:
        tracks, texts: The paths of the tracks, and of all other files.
        names: Of the tracks.
        samples, seconds: The length of each track.
        speakers_heard: May be more than there are tracks.
        result: None after `steer`, whose changes it could not hold.
        channels_differ: The channels that were mixed down seem to hold different people.
    """

    tracks: list[Path]
    texts: list[Path]
    names: list[str]
    samples: int
    speakers_heard: int
    result: Result | None
    channels_differ: bool
    seconds: float


@dataclasses.dataclass(frozen=True)
class Writer:
    """All that is the same for each recording of a run. It can be pickled."""

    models: Models
    options: Options
    steer: Steer | None = None
    shows_bars: bool = False

    def __post_init__(self) -> None:
        if self.steer:
            require_steerable(self.options)
        if self.steer or self.options.report or self.options.figures:
            templates_of(self.models.separator.runnable(), self.options.background)

    @property
    def bars(self) -> int:
        """How many a recording shows."""
        return 1 + self.options.needs_whisper + self.options.tracks + self.options.report

    def likely_endings(self) -> list[str]:
        """Those that are known before the work, so that a file in the way is refused at once."""
        options = self.options
        if options.voices or self.steer or (options.result and options.channel):
            names = []
        else:
            names = (
                options.result.names if options.result else ["ch1_" * options.each_channel + "s1"]
            )
        texts = [ENDINGS[kind] for kind in options.text_kinds]
        return [*self._track_endings(names), *texts, *[".html"] * options.report]

    def write(self, recording: Source, stem: Path) -> Written:
        """Into an empty folder."""
        options = self.options
        if self.steer:
            require_short(recording, options, _LONGEST_STEERED_SECONDS, "--edit")
        if options.figures:
            require_short(recording, options, _LONGEST_DRAWN_SECONDS, "--figures")
        if settings := options.transcription if options.needs_whisper else None:
            prepare(settings)
        with progress_bar(f"{stem.name}, listening", self.shows_bars) as progress:
            analyses, result = decide(self.models, recording, options, progress)
        survey = analyses[0].survey
        if settings:
            with progress_bar(f"{stem.name}, transcribing", self.shows_bars) as progress:
                result = transcribe(
                    result, render(analyses, result), survey.rate, settings, progress
                )
        steered = self.steer(Explanation.of(analyses[0], result)) if self.steer else None

        names = steered.names if steered else result.names
        tracks = [Path(f"{stem}{ending}") for ending in self._track_endings(names)]
        if tracks:
            with progress_bar(f"{stem.name}, writing", self.shows_bars) as progress:
                blocks = iter([steered.render()]) if steered else render(analyses, result)
                blocks = _reported(blocks, survey.samples, progress)
                write_tracks(tracks, blocks, survey.rate, survey.samples, options.audio_format)
        others = self._write_texts(result, steered, stem)
        if options.report or options.figures:
            others += self._write_pictures(analyses[0], result, steered, stem)
        return Written(
            tracks,
            others,
            names,
            survey.samples,
            len(steered.people) if steered else result.speakers_heard,
            None if steered else result,
            analyses[0].recording.channels_differ,
            survey.seconds,
        )

    def _track_endings(self, names: list[str]) -> list[str]:
        suffix = suffix_of(self.options.audio_format)
        return [f"_{name}{suffix}" for name in names if self.options.tracks]

    def _write_texts(self, result: Result, steered: Explanation | None, stem: Path) -> list[Path]:
        options = self.options
        paths = {kind: Path(f"{stem}{ENDINGS[kind]}") for kind in options.text_kinds}
        for kind, path in paths.items():
            if steered:
                turns = turns_as_heard(steered, self.models.listener())
                write_text(path, format_rttm(turns, stem.name, result.start))
            elif kind == "docx":
                path.write_bytes(result.to_docx(options.mark_pauses, options.mark_overlaps))
            else:
                recording = options.recording_link if kind == "eaf" else stem.name
                write_text(path, result.to_text(kind, recording))
        return list(paths.values())

    def _write_pictures(
        self, analysis: Analysis, result: Result, steered: Explanation | None, stem: Path
    ) -> list[Path]:
        from xdc_tf.explain import figures, report  # Matplotlib and SciPy are slow to import.

        paths, note = [Path(f"{stem}.html")] * self.options.report, self.options.note
        if result.start or result.duration:
            note = (
                f"Seconds {result.start:g} to {result.start + result.seconds:.1f}. {note}".strip()
            )
        if self.options.report and steered:
            name = Path(analysis.recording.name).name
            report.write_report(steered, paths[0], name, result.start, note)
        elif self.options.report:
            with progress_bar(f"{stem.name}, report", self.shows_bars) as progress:
                report.write_report_of_result(analysis, result, paths[0], note, progress)
        if self.options.figures:
            explanation = steered or Explanation.of(analysis, result)
            for title, figure in figures.all_figures(explanation).items():
                paths.append(Path(f"{stem}_{title}.png"))
                figures.save_figure(figure, paths[-1])
        return paths


def _reported(
    blocks: Iterator[np.ndarray], samples: int, progress: Progress
) -> Iterator[np.ndarray]:
    done = 0
    for block in blocks:
        done += block.shape[1]
        progress(done / samples)
        yield block
