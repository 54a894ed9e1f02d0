import shutil

import numpy as np
import pytest
import tensorflow as tf

from data_prep.prepare import prepare
from data_prep.settings import PrepSettings
from tests.support import two_voices, write, write_arctic
from xdc_tf import InputError
from xdc_tf.audio.settings import StftSettings
from xdc_tf.data import Augmentation, DataSettings, Records, training_batches
from xdc_tf.data.mixing import make_example
from xdc_tf.ops.stft import stft


def take(records, count, *arguments, **options):
    batches = training_batches(records, *arguments, **options).take(count).as_numpy_iterator()
    return tf.nest.map_structure(lambda *parts: np.concatenate(parts), *batches)


def test_an_example_follows_the_papers_definitions():
    sources = stft(two_voices(), StftSettings()).numpy()
    example, mixture = make_example(sources, [0, 1]), np.abs(sources.sum(0))
    np.testing.assert_allclose(example["magnitude"], mixture / mixture.max(), atol=1e-6)
    silent = 20 * np.log10(mixture / mixture.max() + 1e-16) < -40
    expected = np.eye(2)[np.abs(sources).argmax(0)] * ~silent[..., None]
    np.testing.assert_array_equal(example["labels"], expected.transpose(0, 2, 1))
    assert 0.1 < silent.mean() < 0.9
    np.testing.assert_allclose(np.sum(example["in_phase"], 1), example["magnitude"], atol=1e-5)


def test_utterances_are_mixed_afresh_from_different_speakers(records):
    examples = take(records, 16)
    assert len({x.tobytes() for x in examples["magnitude"]}) == 64
    assert (np.sort(examples["speaker_ids"]) == [0, 1]).all()
    stored = take(records, 16, DataSettings(kind="mixtures"))
    assert len({x.tobytes() for x in stored["magnitude"]}) == 8
    assert {k: v.shape for k, v in stored.items()} == {k: v.shape for k, v in examples.items()}


@pytest.mark.parametrize(
    "settings", [DataSettings(kind="mixtures"), DataSettings(augmentation=Augmentation())]
)
@pytest.mark.slow
def test_workers_share_out_one_seeded_stream_with_static_shapes(records, settings):
    whole = take(records, 4, settings)["magnitude"]
    second = take(records, 2, settings, workers=2, worker=1)["magnitude"]
    np.testing.assert_array_equal(second, whole[1::2])
    assert (take(records, 4, settings, start_step=4)["magnitude"] != whole).any()
    assert all(
        s.shape.is_fully_defined()
        for s in training_batches(records, settings).element_spec.values()
    )


@pytest.mark.slow
def test_two_or_three_voices_in_measured_rooms(tmp_path):
    for name in ("hall_1", "hall_2", "booth_1"):
        write(tmp_path / f"rooms/{name}.wav", [0, 0, 0.9, 0, 0.3])
    corpus = write_arctic(tmp_path / "c", ("bdl", "clb", "rms"), 4)
    settings = PrepSettings(frames=24, kinds=("utterances",), valid_mixtures=1, test_mixtures=0)
    prepare(corpus, tmp_path / "r", settings, tmp_path / "rooms")
    assert [len(room) for room in Records(tmp_path / "r").rooms()] == [1, 2]
    data = DataSettings(
        voices=(2, 3), augmentation=Augmentation(alone_share=0, noise_share=0, room_share=1)
    )
    powers = take(tmp_path / "r", 6, data)["source_power"].sum((1, 3))
    assert set(np.count_nonzero(powers, axis=1)) == {2, 3}


def test_a_damaged_shard_is_named(records, tmp_path):
    shard = shutil.copytree(records, tmp_path / "r") / "train-utterances-00000.tfrecord"
    data = shard.read_bytes()
    shard.write_bytes(data[:500] + b"flaw" + data[504:])
    with pytest.raises(InputError, match=f"{shard.name}.*damaged"):
        Records(shard.parent).verify()
    shard.write_bytes(data[:-1])
    with pytest.raises(InputError, match=f"{shard.name}.*damaged"):
        Records(shard.parent)


def test_a_file_system_that_needs_the_extra_is_refused_by_name():
    with pytest.raises(InputError, match=r"s3://bucket/records.*\[io\]"):
        Records("s3://bucket/records")
