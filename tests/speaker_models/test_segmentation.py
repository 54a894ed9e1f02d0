"""The real segmentation model."""

import numpy as np
import pytest

from xdc_tf.audio.reading import read_audio

RATE = 16_000


@pytest.mark.slow
def test_a_short_clip_is_heard_as_it_is_within_its_recording(pretrained, speech):
    model = pretrained.models.detector_choice.pretrained()
    sound, _ = read_audio(speech / "conversations/meeting_dev01.flac", RATE)
    times, differences = np.arange(0.1, 3, 0.1), []
    for start in range(0, 20 * RATE, 4 * RATE):
        short, whole = (model.run(sound[start:][: n * RATE], times)[:, 0] for n in (3, 10))
        differences.append(np.abs(short - whole).mean())
    assert np.mean(differences) < 0.02  # Filled up with zeros, the clips differ by 0.045.
