"""The bundled models together, on a synthetic meeting."""

import shutil

import numpy as np
import pytest
import soundfile
import tensorflow as tf

from tests.support import error_line, in_turns, write, xdc
from xdc_tf import InputError
from xdc_tf.audio.resampling import resample
from xdc_tf.evaluation.diarization import diarization_error
from xdc_tf.evaluation.metrics import si_sdr
from xdc_tf.models import SeparationModel
from xdc_tf.networks.model_files import BUNDLED_VOICE
from xdc_tf.people import read_rttm
from xdc_tf.separation import Separator
from xdc_tf.stages import analysis


class OneAtATime(SeparationModel):
    """Gives everything to its first output: all that turns without overlaps need."""

    def build_layers(self, bins):
        pass

    def analyse(self, magnitude):
        return tf.stack([tf.ones_like(magnitude), tf.zeros_like(magnitude)], 2)


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def written(folder):
    return sorted(path.name for path in folder.glob("[!.]*"))


@pytest.mark.parametrize("count", [None, 3])
def test_each_person_gets_a_track_in_order_of_first_speech(bundled, meeting, count):
    sources, truth = meeting
    tracks = bundled.separate(sources.sum(0), 8000, num_speakers=count)
    assert si_sdr(tracks, sources).min() > 15
    np.testing.assert_allclose(tracks.sum(0), sources.sum(0), atol=1e-5)
    turns = bundled.turns(sources.sum(0), 8000, count)
    assert [turn.speaker for turn in turns] == [turn.speaker for turn in truth]
    assert diarization_error(truth, turns).rate < 0.05


@pytest.mark.slow
def test_explain_renders_what_separate_gives_however_the_recording_is_held(
    bundled, meeting, monkeypatch
):
    mixture = resample(meeting[0].sum(0), 8000, 11025)
    tracks = bundled.separate(mixture, 11025, True, "auto")
    explanation = bundled.explain(mixture, 11025, True, "auto")
    assert len(explanation.activations) == 3
    np.testing.assert_allclose(explanation.render(), tracks, atol=2e-4)
    monkeypatch.setattr(analysis, "_LONGEST_WITH_CODES_SECONDS", 1)
    np.testing.assert_allclose(bundled.separate(mixture, 11025, True, "auto"), tracks, atol=1e-5)


@pytest.mark.parametrize(("least", "most", "found"), [(None, 2, 2), (4, None, 4), (2, 5, 3)])
def test_bounds_hold_the_count(bundled, meeting, least, most, found):
    result = bundled.identify((meeting[0].sum(0), 8000), min_speakers=least, max_speakers=most)
    assert len({turn.speaker for turn in result.turns}) == found


def test_two_who_talk_at_once_both_have_a_turn(bundled, sentences):
    sources, truth = in_turns([(n % 2, sentences[n % 2][n]) for n in range(4)], 2, pause=-1.2)
    error = diarization_error(truth, bundled.turns(sources.sum(0), 8000, "auto"))
    assert error.rate < 0.08


def test_one_person_stays_in_one_track(bundled, sentences):
    sources, _ = in_turns([(0, sound) for sound in sentences[1] * 2], 1)
    for count, rows in ((None, 2), ("auto", 1), (4, 4)):
        tracks = bundled.separate(sources[0], 8000, num_speakers=count)
        assert len(tracks) == rows
        np.testing.assert_allclose(tracks[0], sources[0], atol=1e-3)


def test_noise_tones_and_silence_are_nobodys_turn(bundled):
    seconds = np.arange(6 * 8000) / 8000
    ringing = (np.sin(2764 * seconds) + np.sin(3016 * seconds)) * (seconds % 3 < 2)
    for sound in (np.random.default_rng(0).normal(size=len(seconds)), ringing, 0 * seconds):
        result = bundled.identify((sound, 8000), num_speakers="auto")
        assert (result.turns, result.speakers_heard, len(result.names)) == ([], 0, 1)


def test_a_model_with_another_stft_serves_many_people_too(meeting):
    sources, truth = meeting
    own = Separator(OneAtATime(2))
    assert si_sdr(own.separate(sources.sum(0), 8000, num_speakers=3), sources).min() > 15
    assert diarization_error(truth, own.turns(sources.sum(0), 8000, 3)).rate < 0.05


def test_a_copy_of_the_bundled_voice_model_hears_as_it_does(bundled, tmp_path):
    copy = shutil.copytree(BUNDLED_VOICE, tmp_path / "voice")
    assert Separator.load(voice_model=copy).models.listener().voice_model.sure_speech_odds == 8.5
    # After more training in that folder, the calibration is of other weights.
    calibration = copy / "calibration.json"
    calibration.write_text(calibration.read_text().replace('"sha256": "', '"sha256": "0'))
    assert Separator.load(voice_model=copy).models.listener().voice_model.sure_speech_odds is None


def test_the_command_counts_unless_it_is_told_a_number(meeting, here, capsys):
    write("a.wav", meeting[0].sum(0))
    assert xdc("separate", "a.wav", "--output_dir=counted") == 0
    assert written(here / "counted") == ["a_s1.wav", "a_s2.wav", "a_s3.wav"]
    assert "more people than tracks" not in capsys.readouterr().out
    assert xdc("separate", "a.wav", "--num_speakers=2", "--output_dir=two") == 0
    assert written(here / "two") == ["a_s1.wav", "a_s2.wav"]
    assert "more people than tracks" in capsys.readouterr().out


def test_names_and_turns_in_every_file_of_a_batch(meeting, sentences, here, capsys):
    sources, truth = meeting
    write("in/day one.wav", sources.sum(0))
    write("in/b.wav", sources[1] + sources[0])
    write("ana.wav", sentences[1][3])
    write("bo.wav", resample(sentences[2][3], 8000, 16000), 16000)
    flags = ["--voice=Ana María=ana.wav", "--voice=Bo=bo.wav", "--num_speakers=auto", "--rttm"]
    for _ in range(2):  # The second run must not take the first one's tracks for recordings.
        assert xdc("separate", "in", "--output_dir=in", "--overwrite", *flags) == 0
    assert "b.wav: Bo was not heard" in capsys.readouterr().err
    tracks = {"b": ["Ana María", "s1"], "day one": ["Ana María", "Bo", "s1"]}
    assert written(here / "in") == [
        stem + end
        for stem, own in tracks.items()
        for end in (".rttm", ".wav", *(f"_{n}.wav" for n in own))
    ]
    assert si_sdr(soundfile.read("in/day one_Bo.wav")[0], sources[2]) > 15
    names = [["s1", "Ana_María", "Bo"][turn.track] for turn in truth]
    assert [turn.speaker for turn in read_rttm("in/day one.rttm")] == names


def test_turns_follow_an_edit_and_keep_the_recordings_clock(meeting, here):
    sources, truth = meeting
    write("a.wav", sources.sum(0))
    flags = [f"--start={truth[1].start - 0.2}", "--num_speakers=3", "--edit=move speaker=3 to=1"]
    assert xdc("separate", "a.wav", "--rttm", *flags) == 0
    turns = read_rttm("a.rttm")
    assert {turn.speaker for turn in turns} == {"s1", "s2"}
    assert turns[0].start == pytest.approx(truth[1].start, abs=0.15)


@pytest.mark.parametrize(
    "voice", ["../x=v.wav", "a/b=v.wav", "a\\b=v.wav", "..=v.wav", "=v.wav", "S2=v.wav", "v.wav"]
)
def test_a_name_cannot_leave_the_folder_or_take_another_tracks(voice, sentences, here, capsys):
    write("v.wav", sentences[0][0])
    assert xdc("separate", "v.wav", f"--voice={voice}", "--output_dir=out") == 1
    assert "voice" in error_line(capsys)
    assert written(here) == ["v.wav"]


def test_a_sample_without_speech_is_refused(bundled):
    with pytest.raises(InputError, match="too little speech"):
        bundled.voice(np.zeros(16000), 8000)


def test_people_in_channels_of_their_own(meeting, here, capsys):
    first, second, _ = meeting[0][:, : 14 * 8000]
    write("call.wav", np.stack([first + 0.1 * second, second + 0.1 * first], 1))
    write("room.wav", np.stack([first + 0.7 * second, second + 0.7 * first], 1))
    assert xdc("separate", "call.wav", "room.wav", "--output_dir=mixed") == 0
    (note,) = [line for line in capsys.readouterr().out.splitlines() if "--each_channel" in line]
    assert note.startswith("call.wav")

    write("apart.wav", np.stack([first, second], 1))
    flags = ["--each_channel", "--num_speakers=auto", "--rttm", "--output_dir=out"]
    assert xdc("separate", "apart.wav", *flags) == 0
    assert written(here / "out") == ["apart.rttm", "apart_ch1_s1.wav", "apart_ch2_s1.wav"]
    np.testing.assert_allclose(soundfile.read("out/apart_ch2_s1.wav")[0], second, atol=1e-4)
    assert [turn.speaker for turn in read_rttm("out/apart.rttm")][:2] == ["ch1_s1", "ch2_s1"]


@pytest.mark.parametrize(("gain", "delay"), [(0.2, 0), (0.1, 0.3), (0.02, 0.01)])
def test_a_voice_that_bleeds_or_echoes_is_nobodys_turn_there(gain, delay, bundled, sentences):
    sources, truth = in_turns([(n % 2, sentences[n % 2][n]) for n in range(4)], 2, pause=-0.5)
    # The second microphone is also set far lower than the first.
    channels = sources[0], 0.3 * (sources[1] + gain * np.roll(sources[0], round(delay * 8000)))
    result = bundled.identify((np.stack(channels, 1), 8000), each_channel=True)
    assert [turn.speaker for turn in result.turns] == ["ch1_s1", "ch2_s1"] * 2
    assert diarization_error(truth, result.turns).rate < 0.1


def test_two_channels_with_the_same_sound_both_keep_their_turns(bundled, sentences):
    result = bundled.identify((np.stack([sentences[0][0]] * 2, 1), 8000), each_channel=True)
    assert [turn.speaker for turn in result.turns] == ["ch1_s1", "ch2_s1"]
