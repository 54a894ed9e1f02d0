"""Keeps each speaker in one track from chunk to chunk, however long they pause."""

import dataclasses

import numpy as np

from xdc_tf.permutations import best_order

_SAMPLE_SECONDS = 0.5
_SAMPLES_PER_TRACK = 4
_USAGE_WEIGHT = 2.0
_LOUD_ENOUGH = 0.3  # Of the loud frames' level. Louder is no better: a shout is not typical.


@dataclasses.dataclass
class _Sample:
    """A short stretch of the mixture, as the model saw it, and how it was shared out."""

    magnitude: np.ndarray  # [frames, bins]
    masks: np.ndarray  # [frames, speakers, bins]
    levels: np.ndarray  # [frames], on the recording's own scale.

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
        self._usage: np.ndarray | None = None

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
        presence, codes = whole.presence(loud), codes[first:]
        usage = np.einsum("ns,nsj->sj", presence / (codes.sum(2) + 1e-20), codes)
        again = [masks[start : start + size] for start in range(0, first, size)]
        order = np.arange(masks.shape[1])
        if self._usage is not None and overlap is not None:
            joint = _Sample(chunk[: len(overlap)], overlap, whole.levels[: len(overlap)])
            agreement = joint.presence(loud).T @ presence[: len(overlap)]
            for sample, new in zip(self._samples, again, strict=True):
                agreement += sample.presence(loud).T @ dataclasses.replace(
                    sample, masks=new
                ).presence(loud)
            # A second of even use stands in for a track that has not been heard yet.
            known = self._usage + 2 * size / usage.shape[1]
            likelihood = np.log(known / known.sum(1, keepdims=True)) @ usage.T
            order = best_order(
                agreement / (size * _SAMPLES_PER_TRACK)
                + _USAGE_WEIGHT * likelihood / (usage.sum() + 2 * size)
            )
        self._usage = usage[order] + (0 if self._usage is None else self._usage)

        for sample, new in zip(self._samples, again, strict=True):
            # With both voices in view, the model may mend what it got wrong with only one.
            sample.masks = 0.7 * sample.masks + 0.3 * new[:, order]
        for start in range(0, len(chunk) - size + 1, size):
            span = slice(start, start + size)
            self._samples.append(
                _Sample(chunk[span].copy(), whole.masks[span][:, order], whole.levels[span])
            )
        if self._samples:
            clarity = np.array([sample.presence(loud).sum(0) for sample in self._samples])
            best = np.argsort(-clarity, axis=0, kind="stable")[:_SAMPLES_PER_TRACK]
            self._samples = [self._samples[index] for index in np.unique(best)]
        return order
