import collections
import dataclasses
import json
import shutil

import numpy as np
import pytest
import tensorflow as tf

from data_prep import shards
from data_prep.main import main
from data_prep.prepare import prepare
from data_prep.runners import beam_runner
from data_prep.settings import PrepSettings
from data_prep.speech import typical_pitch
from tests.support import error_line, two_voices, voice, write
from xdc_tf import InputError
from xdc_tf.data import Records, stored_mixtures
from xdc_tf.evaluation.mixture_lists import read_mixture_list

SETTINGS = PrepSettings(frames=24, valid_mixtures=5, test_mixtures=2)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_manifest_counts_what_the_shards_hold_and_no_utterance_crosses_splits(records):
    manifest = json.loads((records / "manifest.json").read_text())
    assert manifest["format_version"] == 1
    assert manifest["stft"] == {"sample_rate": 8000, "window": 254, "hop": 127}
    assert manifest["splits"]["train"] == {"utterances": 16, "mixtures": 8}
    splits_of = collections.defaultdict(set)
    for shard in manifest["shards"]:
        stored = list(tf.data.TFRecordDataset(str(records / shard["name"])).as_numpy_iterator())
        assert len(stored) == shard["count"]
        for record in stored:
            names = tf.train.Example.FromString(record).features.feature["name"].bytes_list.value[0]
            for name in names.split(b" + "):
                splits_of[name].add(shard["split"])
    assert len(splits_of) == 20
    assert all(len(splits) == 1 for splits in splits_of.values())


def test_weights_are_random_in_training_and_equal_in_test(records):
    def spread(split):
        powers = [e["source_power"].numpy().sum((0, 2)) for e in stored_mixtures(records, split)]
        return max(abs(10 * np.log10(first / second)) for first, second in powers)

    assert spread("test") < 3 < 6 < spread("train")


def test_the_seed_decides_every_byte_on_either_runner(corpus, records, tmp_path):
    prepare(corpus, tmp_path / "beam", SETTINGS, runner=beam_runner())
    assert contents(tmp_path / "beam") == contents(records)
    prepare(corpus, tmp_path / "other", dataclasses.replace(SETTINGS, seed=1))
    name = "train-mixtures-00000.tfrecord"
    assert contents(tmp_path / "other")[name] != contents(records)[name]


def test_each_unusable_file_is_named_and_left_out(corpus, tmp_path, capsys):
    own = shutil.copytree(corpus, tmp_path / "corpus")
    (own / "cmu_us_bdl_arctic/wav/arctic_a0001.wav").write_text("not audio")
    write(own / "cmu_us_clb_arctic/wav/arctic_a0002.wav", np.zeros(8000))
    flags = ["--flagfile=configs/data/arctic_2spk.cfg", "--valid_mixtures=1", "--test_mixtures=0"]
    assert main([*flags, f"--corpus_dir={own}", f"--records_dir={tmp_path}/r"]) == 0
    printed = capsys.readouterr().err
    assert "arctic_a0001.wav: is not audio" in printed
    assert "arctic_a0002.wav: is silent" in printed
    assert Records(tmp_path / "r").manifest.count("train", "utterances") == 14


def test_a_failure_leaves_the_old_set_or_none(corpus, records, tmp_path, monkeypatch):
    old = shutil.copytree(records, tmp_path / "old")
    with pytest.raises(InputError, match="--overwrite"):
        prepare(corpus, old, SETTINGS)

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(shards.MixtureTask, "records", interrupt)
    for folder in (old, tmp_path / "new"):
        with pytest.raises(KeyboardInterrupt):
            prepare(corpus, folder, PrepSettings(seed=5), overwrite=True)
    assert contents(old) == contents(records)
    assert not contents(tmp_path / "new")


def test_ready_mixtures_keep_their_levels(tmp_path):
    for index in range(4):
        first, second = two_voices(0.75, 16000, index) * [[1], [0.1]]
        for part, signal in {"mix": first + second, "s1": first, "s2": second}.items():
            write(tmp_path / f"corpus/{part}/{index}.flac", signal, 16000)
    manifest = prepare(tmp_path / "corpus", tmp_path / "r", SETTINGS)
    assert manifest.counts["train"] == {"mixtures": 4}
    example = next(iter(stored_mixtures(tmp_path / "r")))
    first, second = example["source_power"].numpy().sum((0, 2))
    assert 10 * np.log10(first / second) == pytest.approx(20, abs=3)
    assert read_mixture_list(tmp_path / "r/test.csv")[0].mixed.endswith("mix/3.flac")


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--corpus_dir=nowhere", "nowhere: no such folder"),
        ("--speakers=bdl", "1 usable speakers"),
        ("--hop=200", "hop"),
        ("--kinds=both", "--kinds"),
        ("--voices=two", "--voices"),
        ("--rooms_dir=nowhere", "no impulse responses"),
    ],
)
def test_mistakes_get_one_line(flag, message, corpus, tmp_path, capsys):
    assert main([f"--corpus_dir={corpus}", f"--records_dir={tmp_path}", flag]) == 1
    assert message in error_line(capsys)


@pytest.mark.parametrize("pitch", [90, 140, 260])
def test_typical_pitch(pitch):
    assert typical_pitch(voice(pitch, 2), 8000) == pytest.approx(pitch, rel=0.07)
