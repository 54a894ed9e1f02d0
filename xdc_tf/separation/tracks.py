"""The third step: from a recording's activations and what was decided to its tracks."""

from collections.abc import Callable, Iterator

import numpy as np

from xdc_tf.people.routing import Routing
from xdc_tf.results.channel import Layout
from xdc_tf.separation.analysis import Analysis
from xdc_tf.separation.decoder import Masking
from xdc_tf.separation.frames import Frames, Masked
from xdc_tf.separation.refinement import Refinement
from xdc_tf.separation.rendering import render
from xdc_tf.separation.room import Room
from xdc_tf.separation.upper_band import UpperBand


def stream_routing(layout: Layout, outputs: int) -> Routing:
    """From a model's `outputs`, and its background, to the streams of the lineup."""
    kept = Routing.keeping(layout.outputs, outputs)
    return kept.with_background() if layout.lineup.has_background else kept


def track_routing(layout: Layout, outputs: int) -> Routing:
    """From the same to the tracks."""
    streams, lineup = stream_routing(layout, outputs), layout.lineup
    is_unchanged = (lineup.cells == np.arange(streams.tracks)).all()
    return (
        streams
        if is_unchanged and len(lineup.names) == streams.tracks
        else streams.then(lineup.routing)
    )


def room_of(layout: Layout, analysis: Analysis) -> Room | None:
    return None if layout.room is None else Room(layout.room, analysis.stft.frame_rate)


def render_tracks(
    analysis: Analysis,
    layout: Layout,
    routing: Routing,
    refinement: Refinement | None,
    watch: Callable[[Masked], None] | None = None,
    upper_band: UpperBand | None = None,
) -> Iterator[np.ndarray]:
    """float32 `[tracks, samples]`, computed as they are read.

    Args:
        routing: `track_routing`, or `stream_routing` for the streams before anyone has them.
        watch: Is shown each part on its way.
        upper_band: Without it, a rule shares out the band above the model's.
    """
    frames, sound = analysis.frames_and_sound()
    background, room = layout.lineup.has_background, room_of(layout, analysis)
    masked = analysis.masked(frames, routing, background)
    masked = room.dried(masked) if room else masked

    def placed() -> Iterator[tuple[int, Frames, np.ndarray]]:
        start = 0
        for item in masked:
            if watch:
                watch(item)
            yield start, item[0], item[1]
            start += len(item[0])

    def refined(item: tuple[int, Frames, np.ndarray]) -> tuple[np.ndarray, ...]:
        assert refinement
        start, part, masks = item
        outputs, _ = Masking(analysis.models.chunked.decoder, background=background)(part)
        corrections = refinement.corrections(part.spectrum, outputs, routing, start)
        # In a fitted room, the masks add up to the share that is not echo.
        return part.spectrum, masks, corrections * masks.sum(1, keepdims=True)

    parts: Iterator[tuple[np.ndarray, ...]]
    if refinement:
        parts = analysis.models.workers.map(refined, placed())
    else:
        parts = ((part.spectrum, masks) for _, part, masks in placed())
    survey, workers = analysis.survey, analysis.models.workers
    return render(
        parts, sound, survey, analysis.stft, room is not None, upper_band, background, workers
    )
