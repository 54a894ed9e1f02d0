"""The third step: from a recording's activations and its result to the tracks."""

from collections.abc import Callable, Iterator

import numpy as np

from xdc_tf.audio.blocks import side_by_side
from xdc_tf.results.channel import Channel
from xdc_tf.results.result import Result
from xdc_tf.stages.analysis import Analysis
from xdc_tf.stages.decoder import Masking
from xdc_tf.stages.frames import Frames, Masked
from xdc_tf.stages.room import Room
from xdc_tf.stages.synthesis import synthesise


def render(analyses: list[Analysis], result: Result) -> Iterator[np.ndarray]:
    """The tracks of all channels, as float32 `[tracks, samples]`, computed as they are read."""
    channels = zip(analyses, result.channels, strict=True)
    return side_by_side(
        [
            render_channel(own, result, channel, own.frames(), own.sound())
            for own, channel in channels
        ]
    )


def render_channel(
    analysis: Analysis,
    result: Result,
    channel: Channel,
    frames: Iterator[Frames],
    sound: Iterator[np.ndarray],
    watch: Callable[[Masked], None] = lambda masked: None,
) -> Iterator[np.ndarray]:
    """
    Args:
        frames, sound: Those of the analysis.
        watch: Is shown each part on its way.
    """
    assignment, room, survey = channel.assignment, room_of(channel, analysis), analysis.survey
    masked = analysis.masked(frames, channel.outputs, assignment)
    masked = room.dried(masked) if room else masked
    is_refined = result.refiner and len(channel.outputs) == 2  # One output has nobody to give to.
    refinement = analysis.models.refinement() if is_refined else None

    def placed() -> Iterator[tuple[int, Frames, np.ndarray]]:
        start = 0
        for item in masked:
            watch(item)
            yield start, item[0], item[1]
            start += len(item[0])

    def refined(item: tuple[int, Frames, np.ndarray]) -> tuple[np.ndarray, ...]:
        assert refinement
        start, part, masks = item
        streams, _ = Masking(analysis.network.decoder, assignment.by_stream())(part)
        corrections = refinement.corrections(part.spectrum, streams, assignment, start)
        # In a fitted room, the masks add up to the share that is not echo.
        return part.spectrum, masks, corrections * masks.sum(1, keepdims=True)

    plain = ((part.spectrum, masks) for _, part, masks in placed())
    return synthesise(
        analysis.workers.map(refined, placed()) if refinement else plain,
        sound,
        survey,
        analysis.stft,
        leaves_rest=room is not None,
        upper_band=analysis.models.upper_band.for_result(survey.rate, result),
        has_background=assignment.has_background,
        workers=analysis.workers,
    )


def room_of(channel: Channel, analysis: Analysis) -> Room | None:
    return None if channel.room is None else Room(channel.room, analysis.stft.frame_rate)
