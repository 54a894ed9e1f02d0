"""A speaker model from a file that the user chose, and its calibration."""

import dataclasses
import json
import pickle

import kaldi_native_fbank
import numpy as np
import pytest

from tests.speaker_models.support import METADATA, cosines, write_model
from tests.support import error_line, in_turns, write, xdc
from xdc_tf import InputError, Separator
from xdc_tf.people import format_rttm
from xdc_tf.speaker_models.calibration import Calibration, bundled_calibration, camplus_calibration
from xdc_tf.speaker_models.pretrained import PretrainedModel


@pytest.mark.parametrize(
    ("metadata", "rate", "window", "are_centred"),
    [
        ({"sample_rate": "8000"}, 8000, "povey", False),
        (METADATA | {"feature_normalize_type": "global-mean"}, 16000, "povey", True),
        (METADATA | {"normalize_samples": "0"}, 16000, "povey", False),
        (METADATA | {"framework": "wespeaker", "normalize_samples": "0"}, 16000, "hamming", True),
    ],
)
def test_a_model_gets_the_features_of_its_training(metadata, rate, window, are_centred, tmp_path):
    sound = np.random.default_rng(0).uniform(-0.5, 0.5, rate)
    options = kaldi_native_fbank.FbankOptions()
    options.frame_opts.samp_freq, options.frame_opts.window_type = rate, window
    options.frame_opts.dither, options.mel_opts.num_bins = 0, 80
    bank = kaldi_native_fbank.OnlineFbank(options)
    bank.accept_waveform(rate, sound * (32768 if metadata.get("normalize_samples") == "0" else 1))
    features = np.array([bank.get_frame(n) for n in range(bank.num_frames_ready)])
    features -= are_centred * features.mean(0)
    path = write_model(tmp_path / "m.onnx", metadata, pooling="ReduceMax", weights=np.eye(80))
    model = PretrainedModel.load(path, calibrated=False)
    assert model.sample_rate == rate
    np.testing.assert_allclose(model.embed([sound])[0], features.max(0), atol=0.01)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"metadata": {}}, "no sample_rate"),
        ({"metadata": {"sample_rate": "16"}}, "sample_rate is 16"),
        ({"metadata": METADATA | {"framework": "nemo"}}, "framework is 'nemo'"),
        ({"shape": ("N", 200, 80)}, "any frames"),
        ({"shape": ("N", "T", "F", 80)}, "any frames"),
    ],
)
def test_a_model_that_does_not_fit_is_refused(changes, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        PretrainedModel.load(write_model(tmp_path / "m.onnx", **changes))


def test_what_is_no_model_is_refused(meeting, tmp_path, capsys):
    whole, path = write_model(tmp_path / "m.onnx").read_bytes(), tmp_path / "bad.onnx"
    recording = write(tmp_path / "a.wav", meeting[0].sum(0))
    for content in (b"", whole[:999], b"version https://git-lfs", recording.read_bytes()):
        path.write_bytes(content)
        assert xdc("separate", recording, f"--speaker_model={path}") == 1
        assert "bad.onnx: is not an ONNX model" in error_line(capsys)
    assert xdc("separate", recording, "--speaker_model=bundeld") == 1
    assert "auto, bundled or an .onnx file" in error_line(capsys)


def test_an_embedding_depends_on_neither_level_nor_company(sentences, tmp_path):
    model = PretrainedModel.load(write_model(tmp_path / "m.onnx"), calibrated=False)
    first, second = (own[0][:12000] for own in sentences[:2])
    together = model.embed([first, second[:500], 0.001 * first, second])
    np.testing.assert_allclose(together[[0, 2]], model.embed([first] * 2), atol=0.5)
    np.testing.assert_allclose(together[3], model.embed([second])[0], atol=0.5)
    assert np.abs(together[0] - together[3]).max() > 50


@pytest.mark.slow
def test_a_calibration_is_fitted_and_then_used(meeting, sentences, tmp_path, capsys):
    model = write_model(tmp_path / "m.onnx")
    with pytest.warns(UserWarning, match="xdc calibrate"):
        PretrainedModel.load(model)
    pair = in_turns([(n % 2, sentences[n % 2][n]) for n in range(4)], 2)
    for name, (sources, truth) in {"fit/three": meeting, "held/two": pair}.items():
        path = write(tmp_path / f"talks/{name}.wav", sources.sum(0))
        path.with_suffix(".rttm").write_text(format_rttm(truth, path.stem))
    flags = [f"--conversations={tmp_path}/talks", f"--speaker_model={model}"]
    assert xdc("calibrate", *flags, "--held_out=nothing") == 1
    assert "matches none" in error_line(capsys)
    assert xdc("calibrate", *flags, "--held_out=^held") == 0
    assert "only scored: held (1)" in capsys.readouterr().out
    fitted = Calibration.load(beside := tmp_path / "m.calibration.json")
    assert (fitted.fitted_on, fitted.wide) == ("fit (1)", camplus_calibration().wide)

    def result():
        separator = pickle.loads(pickle.dumps(Separator.load(speaker_model=model)))
        return separator.identify((meeting[0].sum(0), 8000), num_speakers="auto")

    found = result()
    assert [turn.speaker for turn in found.turns] == [turn.speaker for turn in meeting[1]]
    assert found.speaker_model.startswith("m.onnx")
    lenient = dataclasses.replace(fitted.narrow, same_person=0.05, voice_weight=0)
    beside.write_text(dataclasses.replace(fitted, narrow=lenient).to_json())
    assert len(result().speakers) < 3
    with pytest.raises(InputError, match="for another model"):
        PretrainedModel.load(write_model(model, weights=cosines(first=30)))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format_version": 3}, "version 3.*Upgrade"),
        ({"wide": {"voice_weight": 1}}, "same_person"),
        ({"probe": [float("nan")]}, "not finite"),
        ({"narrow": dataclasses.asdict(bundled_calibration().wide) | {"same_person": 7}}, "from"),
    ],
)
def test_a_damaged_calibration_is_refused(changes, cause, tmp_path):
    content = json.loads(bundled_calibration().to_json()) | changes
    (tmp_path / "c.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match=cause):
        Calibration.load(tmp_path / "c.json")
