"""Parts that are added to a trained separator, and the refiner that follows one."""

import re

import keras
import numpy as np
import pytest
import tensorflow as tf

from data_prep.prepare import prepare
from data_prep.settings import PrepSettings
from tests.support import error_line, tiny_model, two_voices, write, write_arctic, xdc
from xdc_tf import InputError, Separator
from xdc_tf.audio.settings import StftSettings
from xdc_tf.data import Augmentation, DataSettings, Records, training_batches
from xdc_tf.data.backgrounds import Backgrounds
from xdc_tf.data.balance import copies_per_second, group_weights
from xdc_tf.data.draws import Draws
from xdc_tf.data.transmission import transmit
from xdc_tf.models import VoiceEncoder, load_model, save_model
from xdc_tf.models.weights import stable_weights
from xdc_tf.ops.stft import stft
from xdc_tf.training.growth import Growth, grow

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    """A large corpus of two men and a woman, and a small one of a woman."""
    folder = tmp_path_factory.mktemp("grown")
    write(folder / "noise/hum.wav", np.sin(np.arange(3000) * 2.5))
    corpora = [
        write_arctic(folder / "a", ("bdl", "rms", "clb")),
        write_arctic(folder / "b", ("slt",)),
    ]
    settings = PrepSettings(
        frames=24, kinds=("utterances",), valid_mixtures=1, test_mixtures=0, simulated_rooms=2
    )
    prepare(corpora, folder / "records", settings, backgrounds_dir=folder / "noise")
    return Records(folder / "records")


def test_simulated_rooms_echo_and_differ(records):
    assert records.rooms(simulated=False) == []
    responses = [response for room in records.rooms(simulated=True) for response in room]
    late = [np.square(response[400:]).sum() for response in responses]
    assert len(set(late)) == 6
    assert 1e-3 < min(late) < max(late) < 0.7


def test_balance_evens_out_corpora_and_kinds_of_voice(records):
    seconds = np.array(list(records.manifest.speakers.values()))  # Of bdl, clb, rms and slt.
    heard = (
        copies_per_second(records) * seconds * group_weights(records)[[0, 0, 0, 1], [0, 1, 0, 1]]
    )
    assert heard[0] + heard[2] == pytest.approx(heard[1], rel=0.01)
    assert heard[:3].sum() / heard[3] == pytest.approx(3**0.5, rel=0.01)


def test_what_is_nobodys_voice_is_in_the_recording_and_in_no_source(records):
    voices, backgrounds = stft(two_voices(), StftSettings()), Backgrounds(records)

    def transmitted(**shares):
        arguments = (backgrounds, 8000, StftSettings(), Augmentation(**shares), Draws([1, 0]))
        sources, mixture = (own.numpy() for own in transmit(voices, *arguments))
        return sources, np.linalg.norm(mixture - sources.sum(0)) / np.linalg.norm(voices)

    assert transmitted()[1] < 1e-6
    for share in ("background_share", "clipped_share", "codec_share"):
        sources, rest = transmitted(**{share: 1})
        np.testing.assert_array_equal(sources, voices)
        assert 0.03 < rest < 1
    sources, rest = transmitted(nobody_share=1)
    assert (sources.any(), rest > 0.03) == (False, True)
    sources, rest = transmitted(telephone_share=1)
    gains = np.abs(sources).sum((0, 1)) / np.abs(voices).sum((0, 1))
    assert max(rest, gains[1], gains[-1]) < 0.25 < 0.95 < gains[40]


def test_new_parts_change_nothing_at_first_and_then_learn(records, tmp_path):
    voice = VoiceEncoder(8, 1, 8)
    save_model(voice, tmp_path / "voice")
    first = tiny_model("harmonic_xdc")
    grown = grow(
        first, Growth(("background", "voice", "templates"), tmp_path / "voice"), StftSettings()
    )
    data = DataSettings(
        augmentation=Augmentation(background_share=1, same_corpus_share=1), balance=True
    )
    batch = next(iter(training_batches(records, data)))
    before, after = (tf.function(own.masks)(batch["magnitude"]) for own in (first, grown))
    assert np.median(np.abs(after - before)) < 0.02

    @tf.function
    def gradients():
        with tf.GradientTape() as tape:
            loss = tf.add_n(list(grown.loss_terms(batch, True).values()))
        return tape.gradient(loss, [own.value for own in grown.trainable_variables])

    learning = {
        id(v) for v, g in zip(grown.trainable_variables, gradients(), strict=True) if np.any(g)
    }
    names = {name for name, weight in stable_weights(grown).items() if id(weight) in learning}
    assert {"template_layer/kernel", "encoder/background/leave/kernel"} < names
    assert [name for name in names if "voice_cues" in name] == [
        "encoder/tracker/voice_cues/write/kernel"
    ]
    kernel = grown.template_layer.kernel
    assert np.array_equal(
        kernel.constraint(kernel + 9.0) > 0, first.template_layer.kernel.numpy() > 0
    )

    save_model(grown, tmp_path / "grown")
    loaded = load_model(tmp_path / "grown").model
    np.testing.assert_equal(
        loaded.encoder.tracker.voice_cues.voice.get_weights(), voice.get_weights()
    )
    assert grow(loaded, Growth(("voice",)), StftSettings()).get_config() == loaded.get_config()
    with pytest.raises(InputError, match="Only a HarmonicXDC"):
        grow(tiny_model(), Growth(("background",)), StftSettings())


def test_the_flagfile_trains_a_refiner_that_a_separator_can_use(
    records, model_dir, tmp_path, capsys
):
    flags = ["--flagfile=configs/refiner.cfg", f"--records_dir={records.folder}", "--frames=24"]
    flags += [
        f"--model={model_dir}",
        f"--model_dir={tmp_path}/r",
        "--channels=8",
        "--augmentation=",
    ]
    flags += ["--epochs=1", "--steps_per_epoch=60", "--warmup_steps=0", "--average_steps=0"]
    keras.utils.set_random_seed(0)
    assert (
        xdc("train", *flags, "--optimizer=adam", "--learning_rate=3e-3", "--precision=float32") == 0
    )
    assert float(re.search(r"min\): loss (\S+),", capsys.readouterr().out)[1]) < -0.3  # In dB.
    separator, mixture = Separator.load(model_dir, refiner=tmp_path / "r"), two_voices().sum(0)
    refined = separator.separate(mixture, 8000, refine=True)
    np.testing.assert_allclose(refined.sum(0), mixture, atol=1e-5)
    assert np.abs(refined - separator.separate(mixture, 8000)).max() > 1e-3
    path = write(tmp_path / "a.wav", mixture)
    assert (
        xdc("separate", path, "--refine", f"--refiner={model_dir}", f"--output_dir={tmp_path}") == 1
    )
    assert "is not a refiner" in error_line(capsys)
