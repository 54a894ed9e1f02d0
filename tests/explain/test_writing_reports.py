"""Writing a report: at any rate, and with nothing in it that a reader should not get."""

import shutil

import numpy as np
import pytest
import soundfile

from tests.support import write, xdc
from xdc_tf.audio.resampling import resample


@pytest.mark.parametrize(
    ("rate", "flags"), [(44100, []), (48000, []), (16000, ["--adapt_room"])], ids=str
)
def test_a_wideband_recording_gets_its_page(rate, flags, meeting, tmp_path):
    path = write(tmp_path / "memo.wav", resample(meeting[0].sum(0), 8000, rate), rate)
    assert xdc("explain", path, f"--output_dir={tmp_path}", *flags) == 0
    assert 'id="sound-2-0"' in (tmp_path / "memo.html").read_text("utf-8")


def test_channels_with_different_numbers_of_people_are_written_together(meeting, tmp_path):
    sound = resample(np.stack([meeting[0].sum(0), meeting[0][0]], 1), 8000, 48000)
    path = write(tmp_path / "two.wav", sound, 48000, subtype="FLOAT")
    flags = ["--each_channel", "--num_speakers=auto", f"--output_dir={tmp_path}"]
    assert xdc("separate", path, *flags) == 0
    tracks = [sorted(tmp_path.glob(f"two_ch{number}_*.wav")) for number in (1, 2)]
    assert list(map(len, tracks)) == [3, 1]
    for channel, own in zip(sound.T, tracks, strict=True):
        np.testing.assert_allclose(sum(soundfile.read(p)[0] for p in own), channel, atol=1e-5)


def test_a_page_holds_no_path_and_says_that_it_holds_voice_prints(model_dir, sentences, tmp_path):
    folder = tmp_path / "clients" / "Okafor"
    path = write(folder / "call.wav", sentences[0][0])
    model = shutil.copytree(model_dir, folder / "mine")
    assert xdc("explain", path, f"--model={model}", f"--output_dir={folder}") == 0
    page = (folder / "call.html").read_text("utf-8")
    assert "Okafor" not in page
    assert '"arguments": "call.wav --model=mine"' in page
    assert "holds a voice print" in page
