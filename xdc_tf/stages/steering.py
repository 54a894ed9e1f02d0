"""A separation held in memory, so that its templates and activations can be changed."""

from collections.abc import Callable

from xdc_tf.audio.recording import Part
from xdc_tf.audio.sources import Source, is_longer_than, open_part
from xdc_tf.people.assignment import Assignment
from xdc_tf.people.detection import bundled_talking
from xdc_tf.people.listening import Listener
from xdc_tf.people.speech import Speech
from xdc_tf.people.turns import Turn, turns_in
from xdc_tf.stages.explanation import Explanation
from xdc_tf.stages.options import Options
from xdc_tf.system.errors import InputError

Steer = Callable[[Explanation], Explanation]


def require_steerable(options: Options) -> None:
    if options.refine or (options.result and options.result.refiner):
        raise InputError("--edit works on the explanation, and --refine is outside it. Drop one.")
    if options.has_several_channels:
        raise InputError("--edit works on one channel at a time; choose it with --channel.")
    if beyond := [kind for kind in options.text_kinds if kind != "rttm"]:
        raise InputError(f"--{beyond[0]} follows from the result, which cannot hold an --edit.")


def require_short(source: Source, options: Options, seconds: int, flag: str) -> None:
    saved = options.result
    part = Part(saved.start, saved.duration, None, saved.sound_track) if saved else options.part
    if is_longer_than(open_part(source, part), seconds):
        raise InputError(
            f"{flag} takes at most {seconds} s at once. Choose a part with --start and --duration."
        )


def turns_as_heard(explanation: Explanation, listener: Listener) -> list[Turn]:
    """Who speaks when in the tracks as they now are."""
    (frames, masks), people, stft = explanation.masked(), explanation.people, explanation.stft
    scores = listener.scores(frames.spectrum, frames.magnitude, masks[:, : len(people)])
    speech = Speech.of([(scores, bundled_talking(scores))])
    talking = speech.talking_of(Assignment.unchanged(len(people)))
    return turns_in(talking, people, stft, explanation.duration)
