"""What released versions wrote must open for good. Never regenerate tests/formats/."""

import json
from pathlib import Path

import keras
import numpy as np
import pytest
import tensorflow as tf

from xdc_tf.data import DataSettings, Records, stored_mixtures, training_batches
from xdc_tf.legacy.edit_file import read_edit_file
from xdc_tf.legacy.fingerprint import Fingerprint
from xdc_tf.models import load_model
from xdc_tf.people import Turn
from xdc_tf.people.corrections import Correction
from xdc_tf.results import Result, Word
from xdc_tf.speaker_models.calibration import Calibration
from xdc_tf.training import Trainer
from xdc_tf.training.checkpoints import latest_checkpoint

V1 = Path(__file__).with_name("formats") / "v1"
# Through float64, as NumPy's float32 power differs in its last bit from one processor to another.
PHASES = (np.arange(12 * 33.0) ** float(np.float32(1.3))).astype(np.float32)
INPUT = np.abs(np.sin(PHASES)).reshape(1, 12, 33)


def fingerprint(model):
    outputs = model.analyse(INPUT) if hasattr(model, "templates") else model(INPUT)
    return np.abs(outputs.numpy()[0, ::4, :2]).sum(-1).ravel().tolist()


@pytest.mark.parametrize(
    "name", ["xdc", "harmonic_xdc", "blstm_dc", "gated_conv_dc", "danet", "nmfd"]
)
def test_a_model_folder_of_version_1(name):
    expected = json.loads((V1 / "outputs.json").read_text())[name]
    # The outputs were recorded with the float32 power, whose last bit the DANet magnifies most.
    rtol = 5e-3 if name == "danet" else 1e-3
    np.testing.assert_allclose(fingerprint(load_model(V1 / name).model), expected, rtol=rtol)


def test_a_checkpoint_of_version_1():
    spec = {"magnitude": tf.TensorSpec((1, 12, 33)), "labels": tf.TensorSpec((1, 12, 2, 33))}
    trainer, checkpoint = (
        Trainer(load_model(V1 / "xdc").model, spec),
        latest_checkpoint(str(V1 / "xdc")),
    )
    trainer.compile(keras.optimizers.Adam())
    checkpoint.restore(trainer)
    assert checkpoint.progress.step == trainer.optimizer.iterations == 3


def test_records_of_version_1(tmp_path):
    """Written here field by field, without the package's own schema."""

    def record(**fields):
        example = tf.train.Example()
        for key, value in fields.items():
            kind = {int: "int64_list", float: "float_list"}.get(type(value), "bytes_list")
            value = value.tobytes() if isinstance(value, np.ndarray) else value
            getattr(example.features.feature[key], kind).value.append(value)
        return example.SerializeToString()

    powers = np.arange(8 * 2 * 5, dtype="<f4").reshape(8, 2, 5)
    arrays = {"magnitude": powers[:, 0], "phase": powers[:, 1], "labels": powers.astype("u1")}
    arrays |= {"source_power": powers, "in_phase": -powers, "speaker_ids": np.array([1, 0], "<i4")}
    pcm = (999 * np.sin(np.arange(99))).astype("<i2")
    contents = {
        ("valid", "mixtures"): [record(name=b"a + b", **arrays)],
        ("train", "utterances"): [
            record(pcm=pcm, scale=1e-3, speaker_id=n, pitch=99.0) for n in (0, 1)
        ],
        ("train", "rooms"): [record(response=powers[0, 0], name=b"hall")],
    }
    shards = []
    for (split, kind), records in contents.items():
        with tf.io.TFRecordWriter(str(tmp_path / kind)) as writer:
            for serialized in records:
                writer.write(serialized)
        size = (tmp_path / kind).stat().st_size
        shards.append(
            {"name": kind, "split": split, "kind": kind, "count": len(records), "size": size}
        )
    manifest = {
        "format_version": 1,
        "stft": {"sample_rate": 8000, "window": 8, "hop": 4},
        "frames": 8,
    }
    manifest |= {
        "voices": [2],
        "seed": 0,
        "speakers": {"a": 1, "b": 1},
        "shards": shards,
        "skipped": [],
    }
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))

    np.testing.assert_equal(next(stored_mixtures(tmp_path).as_numpy_iterator()), arrays)
    assert Records(tmp_path).rooms()[0][0].tolist() == [0, 1, 2, 3, 4]
    batch = next(training_batches(tmp_path, DataSettings(1)).as_numpy_iterator())
    assert batch["magnitude"].max() == pytest.approx(1)
    assert sorted(batch["speaker_ids"][0]) == [0, 1]


def test_an_edit_file_of_version_1():
    found = read_edit_file(V1 / "call.edits.json")
    assert found.made_for == Fingerprint(30.5, [1, 0.5], 3, True, [(4, 0), (90, 1)])
    assert found.corrections == [
        Correction("add"),
        Correction("give", 1, "background", 1.5, 2),
        Correction("swap", 1, 2, 10, 14.25),
        Correction("merge", 3, 2),
        Correction("rename", 1, name="Zoë"),
    ]


def test_a_result_of_version_1():
    result = Result.load(V1 / "talk.json")
    assert (result.recording, result.start, result.seconds) == ("talk.wav", 0.1, 7.317625)
    assert (result.names, result.languages) == (["s1", "Zoë", "background"], {"s1": "en"})
    assert result.turns == [
        Turn(start=0.2, end=3.44, speaker="s1", track=0),
        Turn(start=3.776, end=7.04, speaker="Zoë", track=1),
    ]
    assert result.words[2:] == (Word(4.3, 4.6, "Zoë", "Please"), Word(4.6, 4.7, "Zoë", ",", True))
    assert result.channels[0].evidence.likeness.shape == (6, 2)
    assert Result.from_json(result.to_json()) == result


def test_a_result_of_version_2():
    result = Result.load(V1.with_name("v2") / "talk.json")
    assert (result.speakers, result.channels[0].numbers) == (["s1", "Cy"], [1, 3])
    assert [(word.word, word.probability, word.paragraph) for word in result.words] == [
        ("The", 0.912, None),
        ("early", 0.4, None),
        ("bird", None, 1),
        (".", None, 1),
    ]
    assert [own.text for own in result.segments] == ["The early", "bird.", ""]
    assert result.background_words == (Word(3, 3.3, "background", "Hm"),)


def test_a_calibration_of_version_2_holds_what_version_1_did():
    first, second = (
        Calibration.load(V1.with_name(name) / "tiny.calibration.json") for name in ("b1550bc", "v2")
    )
    assert second == first
    assert (second.wide.same_person, second.narrow.voice_weight) == (0.68, 0.45)


def test_an_edit_file_of_version_2():
    found = read_edit_file(V1.with_name("v2") / "talk.edits.json")
    assert found.result == Result.load(V1 / "talk.json")
    assert found.corrections == [Correction("merge", 1, 2)]
