"""A separation held in memory, so that its templates and activations can be changed."""

from collections.abc import Callable

from xdc_tf.audio.sources import Source, is_longer_than, open_part
from xdc_tf.results.result import part_of
from xdc_tf.separation.analysis import Models
from xdc_tf.separation.explanation import Explanation, templates_of
from xdc_tf.separation.job import job_of
from xdc_tf.separation.options import Options
from xdc_tf.separation.pipeline import unmended_separation
from xdc_tf.system.errors import InputError

Steer = Callable[[Explanation], Explanation]

_LONGEST_SECONDS = 1200


def steered(models: Models, source: Source, options: Options, steer: Steer) -> Explanation:
    """Before the options' edits, which are for `Explanation.mended`."""
    saved = options.saved
    if options.refine or (saved and saved.refiner):
        raise InputError("--edit works on the explanation, and --refine is outside it. Drop one.")
    if options.each_channel or (saved and saved.each_channel and not options.channel):
        raise InputError("--edit works on one channel at a time; choose it with --channel.")
    templates_of(models.chunked.model, options.background)  # Refuses before the long work.
    part = part_of(saved, saved.channels[0]) if saved else options.part
    if is_longer_than(open_part(source, part), _LONGEST_SECONDS):
        raise InputError(
            f"At most {_LONGEST_SECONDS} s can be explained or edited at once. Choose a part with "
            "--start and --duration."
        )
    separation = unmended_separation(models, source, options)
    return steer(Explanation.of(job_of(separation, options)))
