"""Reads, edits and draws an `Explanation`. Speakers and templates are counted from zero."""

from xdc_tf.explain.attribution import attribute, deletion_test, template_use
from xdc_tf.explain.edits import apply_edit, move, mute, scale, swap
from xdc_tf.explain.figures import activations_figure, masks_figure, save_figure, templates_figure
from xdc_tf.explain.report import write_report
from xdc_tf.explain.templates import dead_templates, template_bands, template_pitches
from xdc_tf.explain.voices import pitch_tracks, spans, talking, uncertainty
from xdc_tf.stages.explanation import Explanation

__all__ = [
    "Explanation",
    "activations_figure",
    "apply_edit",
    "attribute",
    "dead_templates",
    "deletion_test",
    "masks_figure",
    "move",
    "mute",
    "pitch_tracks",
    "save_figure",
    "scale",
    "spans",
    "swap",
    "talking",
    "template_bands",
    "template_pitches",
    "template_use",
    "templates_figure",
    "uncertainty",
    "write_report",
]
