"""Writes a recording's outputs: for the command, a script and a worker alike."""

import dataclasses
import hashlib
import os
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

from xdc_tf.audio.recording import Part
from xdc_tf.audio.sources import Source, open_part
from xdc_tf.outputs.delivery import Delivery, Rules
from xdc_tf.outputs.places import read_bytes
from xdc_tf.outputs.receipts import Findings, Mark
from xdc_tf.people.turns import overlap_in
from xdc_tf.results.reading import has_words
from xdc_tf.separation.separator import Separator
from xdc_tf.separation.writer import Writer, Written
from xdc_tf.stages.options import Options
from xdc_tf.stages.steering import Steer
from xdc_tf.system.local_files import PathLike

__all__ = ["Written", "write_outputs"]

_PICTURES = (".html", ".png")


def write_outputs(
    separator: Separator,
    recording: Source,
    stem: PathLike,
    options: Options | None = None,
    progress: bool = False,
    steer: Steer | None = None,
    keep: Sequence[PathLike] = (),
) -> Written:
    """Writes `STEM_s1.wav` and so on, and what else the options ask for: all whole, or none.

    Its memory does not grow with the recording, unless it is given `steer`.

    Args:
        recording: A file's path, its bytes or the open file; or a pair `(waveform, rate)`.
        stem: The outputs' folder, and how their names begin.
        progress: Show bars.
        steer: Changes the templates or activations before they are rendered.
        keep: Files that must stay where they are, even with `overwrite`.

    Example:
        write_outputs(xdc_tf.load(), "call.m4a", "out/call", Options(rttm=True, json=True))
    """
    writer = Writer(separator.models, options or Options(), steer, progress)
    sound = open_part(recording, Part(sound_track=writer.options.sound_track))
    if isinstance(recording, str | os.PathLike):
        keep, source = [*keep, recording], Mark.of(os.path.abspath(recording))
    else:
        digest = hashlib.sha256()
        for block in sound.channel_blocks():
            digest.update(block.tobytes())
        source = Mark(0, "", digest.hexdigest())
    rules = Rules(overwrite=writer.options.overwrite, inputs=frozenset(map(os.path.realpath, keep)))
    delivery = Delivery(str(Path(stem)), source, rules)
    written, _ = write_and_deliver(writer, lambda draft: writer.write(recording, draft), delivery)
    for note in delivery.notes:
        warnings.warn(note, stacklevel=2)
    tracks, texts = (
        [Path(stem).with_name(path.name) for path in own] for own in (written.tracks, written.texts)
    )
    return dataclasses.replace(written, tracks=tracks, texts=texts)


def write_and_deliver(
    writer: Writer, write: Callable[[Path], Written], delivery: Delivery
) -> tuple[Written, Findings]:
    """
    Args:
        write: Does `writer.write` under the stem that it is given, here or in another process.
    """
    options = writer.options
    with delivery.staging() as draft:
        delivery.refuse(writer.likely_endings())
        written = write(draft)
        paths, findings = [*written.tracks, *written.texts], _findings(written, options)
        staged = {path.name.removeprefix(draft.name): path for path in paths}
        from_work = [".json"] if options.result else []
        left = delivery.deliver(staged, findings, from_work, _has_words_unlike)
    if options.tracks or options.text_kinds:
        stale = (own for own in left if not (own.endswith(_PICTURES) or own in from_work))
        delivery.notes += [f"{delivery.stem}{own}: is left from an earlier run." for own in stale]
    return written, findings


def _has_words_unlike(old: str, new: Path) -> bool:
    """A result with words is never replaced by one without."""
    return new.suffix == ".json" and has_words(read_bytes(old)) and not has_words(new.read_bytes())


def _findings(written: Written, options: Options) -> Findings:
    result, facts = written.result, (written.seconds, written.samples, written.speakers_heard)
    if result is None:
        return Findings(*facts, {}, None)
    talking = dict.fromkeys(result.speakers, 0.0)
    for turn in result.turns:
        talking[turn.speaker] = round(talking[turn.speaker] + turn.end - turn.start, 3)
    models = f"separator {result.separator.name}; speaker model {result.speaker_model}"
    if result.speech_detector:
        models += f"; speech detector {result.speech_detector}"
    if options.transcription and options.needs_whisper:
        models += f"; Whisper {options.transcription.whisper}"
    return Findings(*facts, talking, overlap_in(result.turns), models)
