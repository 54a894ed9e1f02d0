"""Keeps each speaker in one track from chunk to chunk, for models that the voice model skips."""

import dataclasses

import numpy as np

from xdc_tf.system.pairing import best_order

_SAMPLE_SECONDS = 0.5
_SAMPLES_PER_TRACK = 4
_USAGE_WEIGHT = 6.0
_LOUD_ENOUGH = 0.3  # Of the loud frames' level. Louder is no better: a shout is not typical.


@dataclasses.dataclass
class _Sample:
    """A short stretch of the mixture, as the model saw it, and how it was shared out."""

    magnitude: np.ndarray  # [frames, bins]
    masks: np.ndarray  # [frames, speakers, bins]
    levels: np.ndarray  # [frames], on the recording's own scale.

    def part(self, frames: slice) -> "_Sample":
        return _Sample(*(x[frames].copy() for x in (self.magnitude, self.masks, self.levels)))

    def presence(self, loud: float) -> np.ndarray:
        """`[frames, speakers]`: near one where a speaker is heard well, and alone."""
        energy = np.einsum("nsf,nf->ns", np.square(self.masks), np.square(self.magnitude))
        shares = energy / (energy.sum(1, keepdims=True) + 1e-12)
        return (
            np.square(shares)
            * np.tanh(np.square(self.levels / (_LOUD_ENOUGH * loud + 1e-30)))[:, None]
        )


class VoiceProfiles:
    """What each track has sounded like so far, kept in two ways.

    Its samples are the two seconds in which it was heard most clearly. They go before every chunk,
    so that the model itself compares the voices, by whatever cues it has learned. Its usage is how
    much it has used each template in the whole recording, which one odd chunk cannot overturn.
    """

    def __init__(self, frame_rate: float) -> None:
        self._sample_frames = round(_SAMPLE_SECONDS * frame_rate)
        self._samples: list[_Sample] = []
        self._usage = np.zeros((1, 1))

    def before(self, magnitude: np.ndarray) -> np.ndarray:
        """The samples, followed by a chunk's `[frames, bins]`."""
        return np.concatenate([*(sample.magnitude for sample in self._samples), magnitude])

    def follow(
        self,
        chunk: np.ndarray,
        codes: np.ndarray,
        masks: np.ndarray,
        peak: float,
        loud: float,
        overlap: np.ndarray | None,
    ) -> np.ndarray:
        """For each track, the output that continues it. The chunk then joins the profiles.

        Args:
            chunk: Its magnitudes `[frames, bins]`, which were divided by `peak`.
            codes, masks: The model's results for what `before` gave.
            loud: The level of the recording's loud frames.
            overlap: The tracks' masks, from the chunk before, for this one's first frames.
        """
        first, size = len(masks) - len(chunk), self._sample_frames
        whole = _Sample(chunk, masks[first:], peak * np.linalg.norm(chunk, axis=1))
        heard_again = [
            dataclasses.replace(sample, masks=masks[index * size :][:size])
            for index, sample in enumerate(self._samples)
        ]
        weights = whole.presence(loud) / (codes[first:].sum(2) + 1e-20)
        usage = np.einsum("ns,nsj->sj", weights, codes[first:])
        order = np.arange(masks.shape[1])
        if overlap is not None:
            joint = whole.part(slice(len(overlap)))
            old, new = (
                [*self._samples, dataclasses.replace(joint, masks=overlap)],
                [*heard_again, joint],
            )
            agreement = sum(
                a.presence(loud).T @ b.presence(loud) for a, b in zip(old, new, strict=True)
            )
            order = best_order(
                agreement / (size * _SAMPLES_PER_TRACK) + _USAGE_WEIGHT * self._likelihood(usage)
            )

        self._usage = self._usage + usage[order]
        for sample, again in zip(self._samples, heard_again, strict=True):
            # With both voices in view, the model may mend what it got wrong with only one.
            sample.masks = 0.7 * sample.masks + 0.3 * again.masks[:, order]
        self._keep_clearest(dataclasses.replace(whole, masks=whole.masks[:, order]), loud)
        return order

    def _likelihood(self, usage: np.ndarray) -> np.ndarray:
        """`[tracks, outputs]`: the mean log probability of an output's templates in each track."""
        second = 2 * self._sample_frames
        # A second of even use stands in for a track that has not been heard yet.
        known = self._usage + second / usage.shape[1]
        return np.log(known / known.sum(1, keepdims=True)) @ usage.T / (usage.sum() + second)

    def _keep_clearest(self, chunk: _Sample, loud: float) -> None:
        size = self._sample_frames
        starts = range(0, len(chunk.levels) - size + 1, size)
        samples = self._samples + [chunk.part(slice(start, start + size)) for start in starts]
        if samples:
            clarity = np.array([sample.presence(loud).sum(0) for sample in samples])
            best = np.argsort(-clarity, axis=0, kind="stable")[:_SAMPLES_PER_TRACK]
            self._samples = [samples[index] for index in np.unique(best)]
