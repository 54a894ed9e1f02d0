"""One recording on its way through a model."""

import dataclasses
from collections.abc import Iterable, Iterator

import numpy as np

from xdc_tf.audio.recording import Recording
from xdc_tf.audio.resampling import resample_stream
from xdc_tf.errors import InputError
from xdc_tf.separation.chunks import ChunkedAnalysis, Frames
from xdc_tf.separation.rendering import render, shared_out
from xdc_tf.separation.room import FIT_SECONDS, Room
from xdc_tf.separation.speakers import Activity
from xdc_tf.separation.streams import two_copies
from xdc_tf.separation.survey import Survey

_REMEMBERED_SECONDS = 60.0  # A shorter recording is analysed once, however many passes it needs.


class Job:
    """Reads the recording once for its faults, and again for each choice that depends on all of it.

    The tracks are computed only as `blocks()` is read.

    Attributes:
        rate, samples: Of the recording, and so of the tracks.
        outputs: The model's outputs that become the tracks.
        room: The fitted room, if one was asked for.
    """

    def __init__(
        self,
        analysis: ChunkedAnalysis,
        recording: Recording,
        adapt_room: bool = False,
        num_speakers: int | None = None,
    ) -> None:
        most = analysis.model.max_speakers
        if num_speakers is not None and num_speakers not in range(1, most + 1):
            raise InputError(
                f"num_speakers must be from 1 to {most} for this model. Received: {num_speakers}."
            )
        self._analysis, self._recording = analysis, recording
        self.survey = Survey.of(recording)
        self.rate, self.samples = self.survey.rate, self.survey.samples
        self._remembered: list[Frames] | None = None
        self.outputs = list(range(most))
        self.room: Room | None = None
        if (num_speakers or 2) != most:
            activity = Activity(most, analysis.stft.frame_rate)
            for part, masks, spectrograms in self._masked(self.frames()):
                activity.add(spectrograms if num_speakers else masks * part.magnitude[:, None])
            chosen = activity.greatest(int(num_speakers)) if num_speakers else activity.active()
            self.outputs = chosen or [0]
        if adapt_room:
            self.room = self._fit_room()
        self._activity = Activity(len(self.outputs), analysis.stft.frame_rate)

    @property
    def speakers_heard(self) -> int:
        """How many tracks hold a voice. Known once `blocks()` has been read."""
        return len(self._activity.active())

    def blocks(self) -> Iterator[np.ndarray]:
        """The tracks, as float32 `[tracks, samples]`."""

        def masked(frames: Iterable[Frames]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
            for part, masks, _ in self._masked(frames):
                self._activity.add(masks * part.magnitude[:, None])
                yield part.spectrum, masks

        original = self.normalised()
        if self._is_short:
            frames = self.frames()
        else:
            for_model, original = two_copies(original)
            frames = self._analyse(for_model)
        return render(masked(frames), original, self.survey, self._analysis.stft, bool(self.room))

    def normalised(self) -> Iterator[np.ndarray]:
        samples = 0
        for block in self._recording.blocks():
            samples += len(block)
            yield block / self.survey.unit - self.survey.offset / self.survey.unit
        if samples < self.samples:
            raise InputError(f"{self._recording.name}: became shorter while it was being read.")

    def frames(self) -> Iterator[Frames]:
        """The codes of all of the model's outputs."""
        if not self._is_short:
            return self._analyse(self.normalised())
        self._remembered = self._remembered or list(self._analyse(self.normalised()))
        return iter(self._remembered)

    @property
    def _is_short(self) -> bool:
        return self.samples <= _REMEMBERED_SECONDS * self.rate

    def _analyse(self, blocks: Iterable[np.ndarray]) -> Iterator[Frames]:
        rate = self._analysis.stft.sample_rate
        return self._analysis(
            resample_stream(blocks, self.rate, rate), self.survey.samples_at(rate)
        )

    def _masked(self, frames: Iterable[Frames]) -> Iterator[tuple[Frames, np.ndarray, np.ndarray]]:
        """Each part with the kept outputs' masks and spectrograms, `[frames, tracks, bins]`."""
        history = self._analysis.model.history_frames + (
            self.room.history_frames if self.room else 0
        )
        earlier = None
        for part in frames:
            part = dataclasses.replace(part, codes=part.codes[:, self.outputs])
            whole = Frames.joined([earlier, part]) if earlier else part
            masks, spectrograms = self._analysis.synthesise(whole)
            masks = shared_out(masks) * (self.room.dry_shares(spectrograms) if self.room else 1)
            earlier = whole.last(history) if history else None
            yield part, masks[-len(part.codes) :], spectrograms[-len(part.codes) :]

    def _fit_room(self) -> Room:
        stft, magnitudes, estimates = self._analysis.stft, [], []
        for part, _, spectrograms in self._masked(self.frames()):
            magnitudes.append(part.magnitude)
            estimates.append(spectrograms)
            if sum(map(len, magnitudes)) >= FIT_SECONDS * stft.frame_rate:
                break
        return Room.fit(np.concatenate(magnitudes), np.concatenate(estimates), stft)
