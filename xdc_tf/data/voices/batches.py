"""Records to the voice model's training batches and validation trials."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import scipy.ndimage
import tensorflow as tf

from xdc_tf.audio.spectra import power, unpadded_stft
from xdc_tf.data.manifest import BACKGROUNDS
from xdc_tf.data.records import Records
from xdc_tf.data.schema import Clip
from xdc_tf.data.voices import waveforms
from xdc_tf.data.voices.colouring import Colouring
from xdc_tf.data.voices.settings import SHORTEST_FRAMES, VoiceAugmentation, VoiceDataSettings
from xdc_tf.data.voices.speakers import draw_chances, read_speakers
from xdc_tf.system.errors import InputError

#: A voice played at each of these speeds counts as another person.
SPEEDS = (0.87, 1.0, 1.15)
_MOOD_DEVIATION = 0.11  # Of the logarithm of the pitch.
_SPEECH_POWER = 0.01  # Of the utterance's mean power: a clean frame above this is speech.
_SPEECH_SPREAD_FRAMES = 5  # Closures and soft consonants beside it are speech too.
_LEAST_SPEECH_FRAMES = 8  # With less, nobody could name the speaker.
_TRIALS_PER_SPEAKER, _MOST_TRIALS = 24, 1280
_MOST_PLAIN = 3000
_RIVALS, _NEAR_SPEAKERS = 3, 10
_TRIAL_AUGMENTATION = VoiceAugmentation(
    mood_share=0, equaliser_db=2, telephone_share=0.15, nobody_share=0
)


@dataclasses.dataclass(frozen=True)
class _Stretch:
    clip: Clip | None  # None for a background alone.
    frames: int
    speed: float = 1.0


class VoiceExamples:
    """Holds up to five minutes of each speaker in memory, and makes examples from them."""

    def __init__(self, records: Records, settings: VoiceDataSettings) -> None:
        self._records, self._settings, self._stft = records, settings, records.manifest.stft
        self._speakers = list(read_speakers(records, "train").values())
        rate = self._stft.sample_rate
        self._chances = draw_chances(self._speakers, rate, settings.favoured)
        self._backgrounds = list(records.clips("train", BACKGROUNDS))
        measured = [response for room in records.rooms() for response in room]
        self._rooms = waveforms.Rooms(measured, rate, self._samples_in(settings.frames))

    @property
    def classes(self) -> int:
        return len(self._speakers) * len(SPEEDS)

    def training(self, seed: int, start_step: int = 0) -> tf.data.Dataset:
        """Endless examples, not batched, that depend on the arguments alone.

        An example is a dictionary. Its two stretches meet without a pause, as turns do.
            magnitude: `[frames, bins]`.
            members: `[2, frames]`, one where a frame belongs to a stretch.
            classes: `[2]`, who speaks in each, or -1 for nobody.
            speech, speech_known: `[frames]`: whether anyone speaks, and whether that is certain.
        """
        first = self._batch(np.random.default_rng(0))

        def batch(step: tf.Tensor) -> dict[str, tf.Tensor]:
            arrays = tf.numpy_function(
                lambda step: list(self._batch(np.random.default_rng([seed, step])).values()),
                [step],
                [array.dtype for array in first.values()],
            )
            pairs = zip(first, arrays, strict=True)
            return {key: tf.ensure_shape(array, first[key].shape) for key, array in pairs}

        return tf.data.Dataset.counter(start_step).map(batch).unbatch()

    def plain_stretches(self) -> np.ndarray:
        """Magnitudes `[stretches, frames, bins]` of training speakers, as recorded."""
        rng, frames = np.random.default_rng(0), self._settings.frames
        count = min(_MOST_PLAIN, _TRIALS_PER_SPEAKER * len(self._speakers))
        magnitudes = []
        for speaker in rng.choice(len(self._speakers), count, p=self._chances):
            clip = self._speakers[speaker][rng.integers(len(self._speakers[speaker]))]
            waveform = waveforms.crop(clip, self._samples_in(frames), 1.0, rng)
            magnitudes.append(np.sqrt(self._powers(waveform)))
        return np.stack(magnitudes)

    def trials(self) -> np.ndarray:
        """Magnitudes `[trials, stretches, frames, bins]` of the validation speakers.

        A trial is a stretch, one from another utterance of that speaker, and rivals of like pitch.
        """
        speakers = [own for own in read_speakers(self._records, "valid").values() if len(own) > 1]
        if len(speakers) < 2:
            raise InputError(
                f"{self._records.folder}: a voice model needs two validation speakers with two "
                "utterances each."
            )
        rng, frames = np.random.default_rng(0), self._settings.frames // 2
        pitches = np.array([np.mean(np.log([clip.pitch for clip in own])) for own in speakers])
        trials = []
        for number in range(min(_MOST_TRIALS, _TRIALS_PER_SPEAKER * len(speakers))):
            index = rng.integers(len(speakers)) if len(speakers) > _MOST_TRIALS else number
            index %= len(speakers)
            near = [i for i in np.argsort(np.abs(pitches - pitches[index])) if i != index]
            clips = [speakers[index][i] for i in rng.choice(len(speakers[index]), 2, replace=False)]
            for rival in rng.choice(near[:_NEAR_SPEAKERS], _RIVALS):
                clips.append(speakers[rival][rng.integers(len(speakers[rival]))])
            magnitude, _, _ = self._render(
                [_Stretch(c, frames) for c in clips], _TRIAL_AUGMENTATION, rng
            )
            trials.append(magnitude.reshape(len(clips), frames, -1))
        return np.stack(trials)

    def _batch(self, rng: np.random.Generator) -> dict[str, np.ndarray]:
        size, frames = self._settings.batch_size, self._settings.frames
        augmentation = self._settings.augmentation
        cuts = rng.integers(SHORTEST_FRAMES, frames - SHORTEST_FRAMES + 1, size)
        lengths = np.stack([cuts, frames - cuts], 1).ravel()
        speakers = rng.choice(len(self._speakers), 2 * size, p=self._chances)
        speeds = rng.integers(len(SPEEDS), size=2 * size)
        stretches = []
        for speaker, length, speed in zip(speakers, lengths, speeds, strict=True):
            own = self._speakers[speaker]
            clip = None if rng.random() < augmentation.nobody_share else own[rng.integers(len(own))]
            stretches.append(_Stretch(clip, length, SPEEDS[speed]))
        magnitude, speech, speech_known = self._render(stretches, augmentation, rng)

        in_second = np.arange(frames) >= cuts[:, None]
        members = np.stack([~in_second, in_second], 1).astype(np.float32)
        speech = speech.reshape(size, frames)
        audible = (members * speech[:, None]).sum(2) >= _LEAST_SPEECH_FRAMES
        classes = (speakers * len(SPEEDS) + speeds).reshape(size, 2)
        return {
            "magnitude": magnitude.reshape(size, frames, -1),
            "members": members,
            "classes": np.where(audible, classes, -1).astype(np.int32),
            "speech": speech.astype(np.float32),
            "speech_known": speech_known.reshape(size, frames).astype(np.float32),
        }

    def _render(
        self, stretches: Sequence[_Stretch], settings: VoiceAugmentation, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The stretches end to end: magnitudes, and for each frame `speech` and `speech_known`."""

        def chance(share: float) -> np.ndarray:
            return rng.random(len(stretches)) < share

        lengths = np.array([stretch.frames for stretch in stretches])
        nobody = np.array([stretch.clip is None for stretch in stretches])
        moods = np.clip(rng.normal(size=len(stretches)), -2, 2) * chance(settings.mood_share)
        pitch_changes = np.exp(_MOOD_DEVIATION * moods)
        voices = [
            self._voice(stretch, change, settings, rng)
            for stretch, change in zip(stretches, pitch_changes, strict=True)
        ]
        powers, speech = map(np.concatenate, zip(*voices, strict=True))

        rate = self._stft.sample_rate
        colouring = Colouring(lengths, self._stft.bins, rate, settings, rng)
        separated = chance(settings.other_voice_share) & ~nobody
        powers = colouring.separated(colouring.voices(powers, pitch_changes), separated)
        noisy = chance(settings.noise_share) | nobody
        if noisy.any():
            backgrounds = [
                self._powers(waveforms.background(self._backgrounds, samples, rate, rng))
                for samples in map(self._samples_in, lengths[noisy])
            ]
            powers = colouring.with_backgrounds(powers, np.concatenate(backgrounds), noisy)
        powers = colouring.on_the_telephone(powers, chance(settings.telephone_share))
        # In a separated stretch's pauses, the rest of the other voice may be heard.
        return colouring.at_any_level(powers), speech, speech | ~np.repeat(separated, lengths)

    def _voice(
        self,
        stretch: _Stretch,
        pitch_change: float,
        settings: VoiceAugmentation,
        rng: np.random.Generator,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Its powers, and the frames in which it speaks."""
        frames, hop = stretch.frames, self._stft.hop
        if stretch.clip is None:
            return np.zeros((frames, self._stft.bins), np.float32), np.zeros(frames, bool)
        speed = stretch.speed * pitch_change
        waveform = waveforms.crop(stretch.clip, self._samples_in(frames), speed, rng)
        centres = waveform[self._stft.lead // 2 :][: frames * hop].reshape(frames, hop)
        loud = np.square(centres).mean(1) > _SPEECH_POWER
        if rng.random() < settings.room_share:
            waveform = self._rooms.reverberate(waveform, rng)
        if rng.random() < settings.clipped_share:
            waveform = waveforms.clip_peaks(waveform, rng)
        return self._powers(waveform), scipy.ndimage.maximum_filter1d(loud, _SPEECH_SPREAD_FRAMES)

    def _powers(self, waveform: np.ndarray) -> np.ndarray:
        return power(unpadded_stft(waveform, self._stft))

    def _samples_in(self, frames: int) -> int:
        return frames * self._stft.hop + self._stft.lead
