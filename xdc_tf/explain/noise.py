"""Renders a job with and without a background, from one pass of the network.

A result without a background leaves noise in the voices. As soon as speech is given to the
background, the result has one, and the noise goes there too. The page must play either.
"""

from collections.abc import Callable, Iterator

import numpy as np

from xdc_tf.results.channel import Channel
from xdc_tf.separation import Job
from xdc_tf.separation.analysis import Analysis
from xdc_tf.separation.frames import Frames, Masked
from xdc_tf.separation.streams import two_copies
from xdc_tf.separation.tracks import render_tracks, stream_routing


def streams_and_their_noise(job: Job, watch: Callable[[Masked], None]) -> Iterator[np.ndarray]:
    """Blocks `[2 * streams, samples]`: each stream without noise, and then the noise of each.

    Args:
        job: Has no background.
        watch: Is shown each part as it is with a background.
    """
    analysis, channel = job._analysis, job.result.channels[0]
    frames, sound = analysis.frames_and_sound()
    first, second = (
        _Replay(analysis, *own) for own in zip(two_copies(frames), two_copies(sound), strict=True)
    )

    def rendered(
        replay: Analysis, own: Channel, watch: Callable[[Masked], None] | None = None
    ) -> Iterator[np.ndarray]:
        routing = stream_routing(own.layout, job.model.outputs)
        refinement, upper_band = job._separation.refinement, job._separation.upper_band
        return render_tracks(replay, own.layout, routing, refinement, watch, upper_band)

    both = rendered(first, channel), rendered(second, channel.with_background(), watch)
    for noisy, with_background in zip(*both, strict=True):
        clean = with_background[:-1]
        # Every row of a block carries an equal share of the recording's offset.
        offset = np.float32(job.survey.offset)
        clean, noisy = clean - offset / len(with_background), noisy - offset / len(noisy)
        yield np.vstack([clean, noisy - clean]) + offset / (2 * len(clean))


class _Replay(Analysis):
    """An analysis that hands out frames which are being computed anyway."""

    def __init__(
        self, analysis: Analysis, frames: Iterator[Frames], sound: Iterator[np.ndarray]
    ) -> None:
        vars(self).update(vars(analysis))
        self._replayed = frames, sound

    def frames_and_sound(self) -> tuple[Iterator[Frames], Iterator[np.ndarray]]:
        return self._replayed
