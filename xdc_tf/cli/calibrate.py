"""`xdc calibrate`: fits a speaker model's thresholds, and says how well they do."""

import re
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from xdc_tf.cli.evaluate import conversation_table
from xdc_tf.cli.loading import load_separator
from xdc_tf.cli.program import Flags
from xdc_tf.evaluation.calibrating import Example, described, fit_calibration
from xdc_tf.evaluation.conversations import summarise_conversations
from xdc_tf.evaluation.labelled import Conversation, find_conversations
from xdc_tf.outputs.delivery import delivered_to
from xdc_tf.speaker_models.names import BUNDLED
from xdc_tf.speaker_models.pretrained import PretrainedModel, calibration_path
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import require_writable, write_text


def run(program: Flags, _: list[str]) -> None:
    program.require("conversations")
    conversations = find_conversations(program.conversations)
    held_out = _held_out(conversations, program.held_out)
    separator = load_separator(program)
    if separator.max_speakers != 2:
        raise InputError(f"Calibrate with a model of two outputs, not {separator.max_speakers}.")
    models, file = separator.models, separator.speaker_model_file()
    model = PretrainedModel.load(file, calibrated=False) if file else models.bundled_speaker_model()
    path = calibration_path(file or Path(BUNDLED))
    path = Path(program.output_dir, path.name) if program.output_dir else path
    require_writable(path.parent)
    with delivered_to(path.parent, [path.name], program.overwrite) as drafts:
        examples = [Example.of(own, models, model) for own in tqdm(conversations, "Listening")]
        fitted = [own for own in examples if own.conversation.id not in held_out]
        scored = [own for own in examples if own.conversation.id in held_out]
        calibration = fit_calibration(fitted, model.calibration)
        write_text(drafts / path.name, calibration.to_json())
    for title, some in (("Fitted on", fitted), ("Held out, and only scored", scored)):
        if some:
            summary = summarise_conversations([own.scored_with(calibration) for own in some])
            print(f"{title}: {described(some)}\n{conversation_table(summary)}\n")
    print(f"Wide sound: {calibration.wide}\nNarrow sound: {calibration.narrow}\nWrote {path}")


def _held_out(conversations: Sequence[Conversation], pattern: str | None) -> set[str]:
    if pattern is None:
        return set()
    try:
        names = {own.id for own in conversations if re.search(pattern, own.id)}
    except re.error as error:
        raise InputError(f"--held_out is not a regular expression: {error}.") from error
    if not 0 < len(names) < len(conversations):
        amount, example = "all" if names else "none", conversations[0].id
        raise InputError(f"--held_out matches {amount} of the recordings, such as {example}.")
    return names
