import re

import numpy as np
import pytest

import xdc_tf
from data_prep.prepare import prepare
from data_prep.settings import PrepSettings
from tests.support import error_line, two_voices, write, write_arctic, xdc
from xdc_tf import InputError
from xdc_tf.data import Records
from xdc_tf.data.voices import VoiceAugmentation, VoiceDataSettings, VoiceExamples
from xdc_tf.data.voices.speakers import draw_chances, read_speakers
from xdc_tf.networks.model_files import BUNDLED_VOICE
from xdc_tf.networks.sources import open_folder


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    folder = tmp_path_factory.mktemp("voices")
    write(folder / "noise/hum.wav", np.sin(np.arange(30000) * 2.5))
    corpus = write_arctic(folder / "corpus", utterances=20)
    settings = PrepSettings(frames=24, kinds=("utterances",), valid_mixtures=1, test_mixtures=0)
    prepare(corpus, folder / "records", settings, backgrounds_dir=folder / "noise")
    return Records(folder / "records")


def test_examples_depend_on_the_seed_and_step_alone_and_backgrounds_are_nobody(records):
    settings = VoiceDataSettings(16, 40, VoiceAugmentation(nobody_share=0.5))
    examples = VoiceExamples(records, settings)
    first, second = examples.training(1).batch(16).take(2).as_numpy_iterator()
    np.testing.assert_equal(next(examples.training(1, 1).batch(16).as_numpy_iterator()), second)
    assert not np.array_equal(first["classes"], second["classes"])
    spoken = (first["members"] * first["speech"][:, None]).sum(2)
    assert 8 < (first["classes"] < 0).sum() < 24
    assert spoken[first["classes"] < 0].max() < 8 <= spoken[first["classes"] >= 0].min()
    assert [clip.name[-13:] for clip in records.clips("train", "backgrounds")] == ["noise/hum.wav"]


def test_favoured_speakers_get_their_share(records):
    speakers = list(read_speakers(records, "train").values())
    assert sorted(draw_chances(speakers, 8000, "*bdl*")) == pytest.approx([0.15, 0.85])
    with pytest.raises(InputError, match="no utterance's name matches"):
        draw_chances(speakers, 8000, "*nobody*")


@pytest.mark.slow
def test_the_flagfile_trains_a_model_that_a_separator_can_use(records, tmp_path, capsys):
    flags = ["--flagfile=configs/voice.cfg", f"--records_dir={records.folder}", "--favoured="]
    flags += [f"--model_dir={tmp_path}", "--width=8", "--num_blocks=1", "--batch_size=8"]
    flags += ["--epochs=2", "--steps_per_epoch=20", "--warmup_steps=0", "--average_steps=0"]
    assert xdc("train", *flags, "--optimizer=adam", "--learning_rate=0.02") == 0
    first, second = map(float, re.findall(r"min\): loss ([\d.]+)", capsys.readouterr().out))
    assert second < 0.8 * first
    separator = xdc_tf.Separator.load(voice_model=tmp_path)
    assert separator.separate(two_voices().sum(0), 8000, num_speakers=3).shape == (3, 8000)
    capsys.readouterr()
    write(tmp_path / "a.wav", two_voices().sum(0))
    assert (
        xdc("separate", tmp_path / "a.wav", f"--model={tmp_path}", f"--output_dir={tmp_path}") == 1
    )
    assert "does not separate" in error_line(capsys)


def test_the_bundled_voice_model_is_small_and_deaf_to_level():
    assert sum(path.stat().st_size for path in BUNDLED_VOICE.iterdir()) < 3e6
    network = open_folder(BUNDLED_VOICE).runnable().network
    magnitude = np.random.default_rng(0).random((30, 257), np.float32)
    np.testing.assert_allclose(network(magnitude)[0], network(magnitude / 100)[0], atol=1e-3)


def test_a_remote_tpu_is_refused_before_it_is_contacted(tmp_path, capsys, monkeypatch):
    monkeypatch.delattr("xdc_tf.training.make_strategy")
    flags = [f"--records_dir={tmp_path}", f"--model_dir={tmp_path}", "--tpu=grpc://127.0.0.1:1"]
    assert xdc("train", "--architecture=voice", *flags) == 1
    assert "--tpu=local" in error_line(capsys)
