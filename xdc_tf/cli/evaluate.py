"""`xdc evaluate`."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import soundfile

from xdc_tf.cli.loading import load_separator, most_speakers, output_dir
from xdc_tf.cli.program import Flags
from xdc_tf.evaluation.hypotheses import Hypotheses, file_stems
from xdc_tf.evaluation.mixture_sets import find_mixtures
from xdc_tf.evaluation.tables import score_files
from xdc_tf.outputs.delivery import delivered_to
from xdc_tf.people.counting import SpeakerCount
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import require_writable

if TYPE_CHECKING:
    from xdc_tf.evaluation.evaluate import EvaluationSettings

_FOR_FINDING_TURNS = "known_counts num_speakers min_speakers max_speakers model speaker_model"
_FOR_MAKING_TRACKS = "background refine adapt_room"


def run(program: Flags, _: list[str]) -> None:
    if program.transcripts:
        program.require("references")
        score = _score_transcripts
    elif program.conversations:
        score = _score_conversations
    else:
        program.require("mixtures")
        if program.write_mixtures:
            return _write_mixtures(program)
        score = _score_mixtures
    folder = output_dir(program)
    table, summary = score_files(folder)
    require_writable(folder)
    scored = str(program.transcripts or program.conversations or program.mixtures)
    with delivered_to(folder, [table.name, summary.name], program.overwrite, scored) as drafts:
        print(score(program, drafts))
    print(f"Wrote {table} and {summary}")


def _score_transcripts(program: Flags, folder: Path) -> str:
    from xdc_tf.evaluation import transcripts, word_errors

    scores = transcripts.evaluate_transcripts(program.transcripts, program.references)
    about = {"transcripts": program.transcripts, "references": program.references}
    transcripts.write_word_scores(scores, folder, about)
    lines = [f"{'':32}{'words':>9}{'errors':>9}{'cpWER, %':>11}"]
    for name, own in [*scores.items(), (f"all, {len(scores)}", word_errors.total(scores.values()))]:
        percent = "-" if own.percent is None else f"{own.percent:.1f}"
        lines.append(f"{name:32}{own.words:9}{own.errors:9}{percent:>11}")
    return "\n".join(lines)


def _score_conversations(program: Flags, folder: Path) -> str:
    from xdc_tf.evaluation import conversations, labelled

    if program.known_counts and program.num_speakers:
        raise InputError("Give either --known_counts or --num_speakers, not both.")
    collar = conversations.MD_EVAL_COLLAR if program.collar is None else program.collar
    if not np.isfinite(collar):
        raise InputError(f"--collar must be a number of seconds. Received: {collar}.")
    about: dict[str, Any] = {"conversations": program.conversations, "collar": collar}
    if program.hypotheses:
        _refuse(program, _FOR_FINDING_TURNS, "hypotheses")
        found = labelled.find_conversations(program.conversations, needs_sound=False)
        pairs = zip(found, labelled.read_hypotheses(program.hypotheses, found), strict=True)
        scores = [conversations.score_turns(*pair, collar) for pair in pairs]
        about["hypotheses"] = program.hypotheses
    else:
        found = labelled.find_conversations(program.conversations)
        separator, bounds = load_separator(program), (program.min_speakers, most_speakers(program))
        count: SpeakerCount = program.num_speakers or "auto"
        scores = conversations.evaluate_conversations(
            separator, found, count, program.known_counts, True, collar, bounds
        )
        about["model"] = program.model or "bundled"
        about["speaker_model"] = separator.models.speaker_model().name
        about["num_speakers"] = "known" if program.known_counts else count
    conversations.write_conversation_scores(scores, folder, about)
    return conversation_table(conversations.summarise_conversations(scores))


def conversation_table(summary: dict[str, Any]) -> str:
    pooled = {"diarization_error": "error", "missed": "missed", "false_alarm": "false"}
    pooled["confused"] = "confused"
    means = {"count_right": "count right", "misplaced": "misplaced", "worst_misplaced": "worst"}
    titles = "".join(f"{title:>12}" for title in (pooled | means).values())
    lines = [f"{'%; the error is pooled':24}{titles}"]
    for name, row in [("all", summary["overall"]), *summary["groups"].items()]:
        values = [*(row["pooled"][key] for key in pooled), *(row[key] for key in means)]
        cells = ("-" if value is None else f"{value:.1f}" for value in values)
        lines.append(f"{name}, {row['recordings']}".ljust(24) + "".join(f"{c:>12}" for c in cells))
    return "\n".join(lines)


def _score_mixtures(program: Flags, folder: Path) -> str:
    mixtures = find_mixtures(program.mixtures, program.corpus_dir)
    about, hypotheses = {"model": program.model or "bundled"}, None
    if program.hypotheses:
        _refuse(program, _FOR_MAKING_TRACKS, "hypotheses")
        hypotheses = Hypotheses(program.hypotheses, mixtures)
        about = {"hypotheses": program.hypotheses, "stft_of": about["model"]}
    separator, settings = load_separator(program), _settings(program)
    from xdc_tf.evaluation import evaluate

    scores = evaluate.evaluate(separator, mixtures, settings, progress=True, hypotheses=hypotheses)
    about["list"] = program.mixtures
    evaluate.write_scores(scores, folder, about | dataclasses.asdict(settings))
    return _table(evaluate.summarise(scores))


def _write_mixtures(program: Flags) -> None:
    _refuse(program, f"{_FOR_MAKING_TRACKS} hypotheses output_dir", "write_mixtures")
    mixtures = find_mixtures(program.mixtures, program.corpus_dir)
    folder, rate = Path(program.write_mixtures), load_separator(program).sample_rate
    names = [f"{stem}.wav" for stem in file_stems(mixtures)]
    inputs = {Path(path).resolve() for m in mixtures for path in (*m.sources, m.mixed) if path}
    if taken := next((name for name in names if (folder / name).resolve() in inputs), None):
        raise InputError(f"{folder / taken}: a mixture would replace this input.")
    require_writable(folder)
    from xdc_tf.evaluation.evaluate import staging

    stage = staging(_settings(program), rate)
    with delivered_to(folder, names, program.overwrite, program.mixtures) as drafts:
        for index, (mixture, name) in enumerate(zip(mixtures, names, strict=True)):
            with (drafts / name).open("wb") as file:
                soundfile.write(file, stage(index, mixture)[0], rate, "FLOAT", format="WAV")
    print(
        f"Wrote {len(names)} mixtures at {rate} Hz to {folder}. For each NAME.wav, --hypotheses "
        "scores NAME_s1.wav, NAME_s2.wav and so on."
    )


def _refuse(program: Flags, names: str, beside: str) -> None:
    for name in names.split():
        if program.was_typed(name):
            raise InputError(f"--{name} does not apply to --{beside}: nothing is separated.")


def _settings(program: Flags) -> "EvaluationSettings":
    from xdc_tf.evaluation.evaluate import EvaluationSettings

    return EvaluationSettings(
        program.rooms_dir,
        program.early_references,
        program.adapt_room,
        program.mir_eval,
        program.backgrounds_dir,
        program.background_db,
        program.telephone,
        program.background,
        program.refine,
        program.perceptual,
    )


def _table(summary: dict[str, Any]) -> str:
    columns = {"si_sdri": "SI-SDRi", "si_sdr": "SI-SDR", "sdri": "SDRi", "sdr": "SDR"}
    columns |= {"sir": "SIR", "sar": "SAR"}
    overall = summary["overall"]
    columns |= {name: name.upper() for name in ("stoi", "pesq") if overall["model"].get(name)}
    rows = [(f"model, all {overall['mixtures']}", overall["model"])]
    rows += [(f"  {name}, {g['mixtures']}", g["model"]) for name, g in summary["groups"].items()]
    rows += [
        (s.replace("_", " "), overall[s]) for s in ("mixture", "oracle_binary", "oracle_wiener")
    ]
    lines = [f"{'dB, but STOI and PESQ':24}" + "".join(f"{title:>9}" for title in columns.values())]
    lines += [
        f"{name:24}" + "".join(f"{np.nan if row[c] is None else row[c]:9.2f}" for c in columns)
        for name, row in rows
    ]
    return "\n".join(lines)
