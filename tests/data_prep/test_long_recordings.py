import os

import numpy as np

from data_prep.main import main
from data_prep.prepare import prepare
from data_prep.runners import local_runner
from data_prep.settings import PrepSettings
from tests.support import voice, write
from xdc_tf.audio.reading import read_audio
from xdc_tf.data import Records
from xdc_tf.evaluation.mixture_lists import read_mixture_list


def test_one_long_recording_a_speaker_is_split_by_time_and_the_layout_is_printed(tmp_path, capsys):
    speech = voice(110, 30)
    write(tmp_path / "corpus/Ana/talk.wav", speech, subtype="FLOAT")
    write(tmp_path / "corpus/Ben/talk.flac", voice(200, 18))
    flags = [f"--corpus_dir={tmp_path}/corpus", f"--records_dir={tmp_path}/r", "--frames=24"]
    assert main([*flags, "--valid_mixtures=1", "--test_mixtures=1"]) == 0
    printed = capsys.readouterr().out
    assert "Layout: long recordings, cut by time (8 files)" in printed
    assert "train: 4 files of 2 speakers (ana, ben)" in printed
    assert Records(tmp_path / "r").manifest.speakers == {"ana": 18, "ben": 6}
    for split, start in (("valid", 18), ("test", 24)):
        (mixture,) = read_mixture_list(tmp_path / f"r/{split}.csv")
        held_out, _ = read_audio(mixture.sources[0])
        np.testing.assert_array_equal(held_out, speech[start * 8000 :][: 6 * 8000])


def test_workers_in_another_folder_find_a_relative_records_dir(corpus, tmp_path, monkeypatch):
    def elsewhere(tasks, title):
        os.chdir(corpus)
        outcomes = local_runner()(tasks, title)
        os.chdir(tmp_path)
        return outcomes

    monkeypatch.chdir(tmp_path)
    prepare(
        corpus, "r", PrepSettings(frames=24, valid_mixtures=1, test_mixtures=0), runner=elsewhere
    )
    assert Records("r").manifest.count("train", "utterances") == 16
