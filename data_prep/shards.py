"""Writes one shard. A task holds all it needs, so any thread or Beam worker can run it."""

import dataclasses
import functools
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import tensorflow as tf

from data_prep.settings import PrepSettings
from data_prep.simulated_rooms import simulate_room
from data_prep.speech import load_speech, typical_pitch
from xdc_tf.audio.reading import read_audio
from xdc_tf.audio.rooms import read_rooms
from xdc_tf.data import mixing, schema
from xdc_tf.data.draws import Draws
from xdc_tf.data.manifest import BACKGROUNDS, MIXTURES, ROOMS, UTTERANCES, Shard
from xdc_tf.evaluation.ready_mixtures import ReadyMixture
from xdc_tf.ops.stft import stft
from xdc_tf.system import storage
from xdc_tf.system.errors import InputError

__all__ = ["Outcome", "Task"]

_LONGEST_SECONDS = 20  # Longer files are stored in pieces, which bounds the shuffle buffer.

Voice = tuple[str, int]  # A file, and its speaker's id.


@dataclasses.dataclass
class Outcome:
    """`shard` is None if the task only checked its files. `skipped` maps a file to its fault."""

    shard: Shard | None = None
    seconds_by_speaker: dict[int, float] = dataclasses.field(default_factory=dict)
    skipped: dict[str, str] = dataclasses.field(default_factory=dict)


@dataclasses.dataclass(frozen=True)
class Task:
    folder: str
    split: str
    index: int
    settings: PrepSettings

    kind = ""

    @property
    def name(self) -> str:
        return f"{self.split}-{self.kind}-{self.index:05d}.tfrecord"

    @property
    def size(self) -> int:
        """For the progress bar."""
        raise NotImplementedError

    def records(self, outcome: Outcome) -> Iterator[bytes]:
        raise NotImplementedError

    def run(self) -> Outcome:
        outcome, count = Outcome(), 0
        path = storage.join(storage.resolve(self.folder), self.name)
        with storage.written_whole(path) as draft, tf.io.TFRecordWriter(draft) as writer:
            for record in self.records(outcome):
                writer.write(record)
                count += 1
        outcome.shard = Shard(
            self.name, self.split, self.kind, count, tf.io.gfile.stat(path).length
        )
        return outcome


@dataclasses.dataclass(frozen=True)
class UtteranceTask(Task):
    """`corpora` has the number of each voice's corpus, if there are several."""

    voices: tuple[Voice, ...]
    corpora: tuple[int, ...] = ()

    kind = UTTERANCES

    @property
    def size(self) -> int:
        return len(self.voices)

    def records(self, outcome: Outcome) -> Iterator[bytes]:
        rate, seconds = self.settings.stft.sample_rate, outcome.seconds_by_speaker
        corpora = self.corpora or (0,) * len(self.voices)
        for (path, speaker), corpus in zip(self.voices, corpora, strict=True):
            try:
                waveform = load_speech(path, rate, self.settings.trim_silence)
            except InputError as error:
                outcome.skipped[path] = str(error)
                continue
            seconds[speaker] = seconds.get(speaker, 0) + len(waveform) / rate
            for piece in _pieces(waveform, rate):
                pitch = typical_pitch(piece, rate)
                yield schema.encode_utterance(piece, _short_name(path), speaker, pitch, corpus)

    def run(self) -> Outcome:
        if UTTERANCES in self.settings.kinds:
            return super().run()
        # Still read the files, so that no mixture is planned from an unreadable one.
        outcome = Outcome()
        for _ in self.records(outcome):
            pass
        return outcome


@dataclasses.dataclass(frozen=True)
class MixtureTask(Task):
    """Each mixture is a seed and its voices."""

    mixtures: tuple[tuple[int, tuple[Voice, ...]], ...]

    kind = MIXTURES

    @property
    def size(self) -> int:
        return len(self.mixtures)

    def records(self, outcome: Outcome) -> Iterator[bytes]:
        settings = self.settings
        random_weights = self.split == "train" or (
            self.split == "test" and settings.random_test_weights
        )
        mix = _traced_mixer(settings, random_weights)
        for seed, voices in self.mixtures:
            encoded = []
            for path, speaker in voices:
                waveform = load_speech(path, settings.stft.sample_rate, settings.trim_silence)
                encoded.append(schema.encode_utterance(waveform, "", speaker, 0.0))
            names = " + ".join(_short_name(path) for path, _ in voices)
            yield schema.encode_mixture(
                mix(tf.constant(encoded), tf.constant(seed, tf.int64)), names
            )


@dataclasses.dataclass(frozen=True)
class ReadyMixtureTask(Task):
    """Cuts each mixture into consecutive segments, and keeps its levels."""

    mixtures: tuple[ReadyMixture, ...]

    kind = MIXTURES

    @property
    def size(self) -> int:
        return len(self.mixtures)

    def records(self, outcome: Outcome) -> Iterator[bytes]:
        settings, voices = self.settings, max(self.settings.voices)
        samples = settings.stft.samples_in(settings.frames)
        for mixture in self.mixtures:
            try:
                paths = (mixture.path, *mixture.sources)
                signals = [read_audio(path, settings.stft.sample_rate)[0] for path in paths]
                if len({len(signal) for signal in signals}) > 1:
                    raise InputError(f"{mixture.path}: its sources differ from it in length.")
            except InputError as error:
                outcome.skipped[mixture.path] = str(error)
                continue
            segments = max(1, round(len(signals[0]) / samples))
            padded = np.pad(signals, [(0, voices + 1 - len(signals)), (0, samples)])
            for start in range(0, segments * samples, samples):
                spectra = stft(padded[:, start : start + samples], settings.stft)
                example = mixing.make_example(spectra[1:], [-1] * voices, spectra[0])
                yield schema.encode_mixture(example, _short_name(mixture.path))


@dataclasses.dataclass(frozen=True)
class RoomTask(Task):
    rooms_dir: str

    kind = ROOMS

    @property
    def size(self) -> int:
        return 1

    def records(self, outcome: Outcome) -> Iterator[bytes]:
        for room, responses in read_rooms(self.rooms_dir, self.settings.stft.sample_rate).items():
            for response in responses:
                yield schema.encode_room(response, room)


@dataclasses.dataclass(frozen=True)
class SimulatedRoomTask(Task):
    numbers: tuple[int, ...]

    kind = ROOMS

    @property
    def size(self) -> int:
        return len(self.numbers)

    def records(self, outcome: Outcome) -> Iterator[bytes]:
        for number in self.numbers:
            rng = np.random.default_rng([self.settings.seed, number])
            for response in simulate_room(self.settings.stft.sample_rate, rng):
                yield schema.encode_room(response, f"{schema.SIMULATED}{number}")


@dataclasses.dataclass(frozen=True)
class BackgroundTask(Task):
    """Noise and music, in which nobody speaks."""

    paths: tuple[str, ...]

    kind = BACKGROUNDS

    @property
    def size(self) -> int:
        return len(self.paths)

    def records(self, outcome: Outcome) -> Iterator[bytes]:
        rate = self.settings.stft.sample_rate
        for path in self.paths:
            try:
                waveform = load_speech(path, rate, trim_silence=True)
            except InputError as error:
                outcome.skipped[path] = str(error)
                continue
            for piece in _pieces(waveform, rate):
                yield schema.encode_background(piece, _short_name(path))


def _pieces(waveform: np.ndarray, rate: int) -> Iterator[np.ndarray]:
    count = -(-len(waveform) // (_LONGEST_SECONDS * rate))
    return (piece for piece in np.array_split(waveform, count) if piece.any())


@functools.cache
def _traced_mixer(
    settings: PrepSettings, random_weights: bool
) -> Callable[..., dict[str, tf.Tensor]]:
    def mix(encoded: tf.Tensor, seed: tf.Tensor) -> dict[str, tf.Tensor]:
        utterances = [schema.parse_utterance(record) for record in tf.unstack(encoded)]
        draws = Draws([seed, tf.constant(0, tf.int64)])
        return mixing.mix_as_in_paper(
            utterances, settings.voices, settings.frames, settings.stft, random_weights, draws
        )

    return tf.function(mix, autograph=False)


def _short_name(path: str) -> str:
    return "/".join(Path(path).parts[-3:])
