"""Keeps each speaker in one track from chunk to chunk, however long they pause."""

import dataclasses

import numpy as np

_SEGMENT_SECONDS = 0.5
_SEGMENTS_PER_TRACK = 4


@dataclasses.dataclass
class _Sample:
    """A short stretch of the mixture, as the model saw it, and how it was shared out."""

    magnitude: np.ndarray  # [frames, bins]
    masks: np.ndarray  # [frames, speakers, bins]
    peak: float

    def clarity(self) -> np.ndarray:
        """For each track, how loudly and how much alone it is heard."""
        energy = np.einsum("nsf,nf->ns", np.square(self.masks), np.square(self.magnitude))
        shares = energy / (energy.sum(1, keepdims=True) + 1e-12)
        return self.peak * (np.sqrt(energy) * shares).sum(0)


class VoiceProfiles:
    """Each track's profile is the two seconds in which it has been heard most clearly.

    They are put before every chunk, so that the model itself compares the voices, whatever cues it
    has learned. Which output it gives each sample to says which track that output continues.
    """

    def __init__(self, frame_rate: float) -> None:
        self._segment_frames = round(_SEGMENT_SECONDS * frame_rate)
        self._samples: list[_Sample] = []

    def before(self, magnitude: np.ndarray) -> np.ndarray:
        """The profiles, followed by a chunk's `[frames, bins]`."""
        return np.concatenate([*(sample.magnitude for sample in self._samples), magnitude])

    def agreement(self, masks: np.ndarray) -> np.ndarray:
        """`[tracks, outputs]`, from the masks of what `before` gave."""
        total = np.zeros((masks.shape[1],) * 2)
        for sample, new in zip(self._samples, self._split(masks), strict=False):
            weight = sample.peak / max(other.peak for other in self._samples)
            total += np.sqrt(weight) * mask_agreement(sample.masks, new, sample.magnitude)
        return total

    def update(self, magnitude: np.ndarray, masks: np.ndarray, peak: float) -> None:
        """Takes what `before` gave, with its masks in the order of the tracks."""
        known = len(self._samples)
        segments = list(zip(self._split(magnitude), self._split(masks), strict=True))
        for sample, (_, new) in zip(self._samples, segments, strict=False):
            # With both voices in view, the model may mend what it got wrong with only one.
            sample.masks = 0.7 * sample.masks + 0.3 * new
        if peak > 0:
            self._samples += [_Sample(x.copy(), m.copy(), peak) for x, m in segments[known:]]
        if self._samples:
            clarity = np.array([sample.clarity() for sample in self._samples])
            best = np.argsort(-clarity, axis=0, kind="stable")[:_SEGMENTS_PER_TRACK]
            self._samples = [self._samples[index] for index in np.unique(best)]

    def _split(self, frames: np.ndarray) -> list[np.ndarray]:
        size = self._segment_frames
        return [frames[start : start + size] for start in range(0, len(frames) - size + 1, size)]


def mask_agreement(old: np.ndarray, new: np.ndarray, magnitude: np.ndarray) -> np.ndarray:
    """How much of the same sound each old mask and each new one take: `[old, new]`."""
    return np.einsum("nif,njf->ij", old * magnitude[:, None], new)
