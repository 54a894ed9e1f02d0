from pathlib import Path

import pytest

from data_prep.corpora import find_utterances
from data_prep.settings import PrepSettings
from data_prep.splits import split_ready_mixtures, split_utterances
from xdc_tf import InputError
from xdc_tf.evaluation.ready_mixtures import find_ready_mixtures


def tree(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    return root


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("cmu_us_bdl_arctic/wav/arctic_a0001.wav", ("bdl", None)),
        ("l2arctic_release_v5/ABA/wav/arctic_a0001.wav", ("aba", None)),
        ("LibriSpeech/train-clean-100/19/198/19-198-0001.flac", ("19", "train")),
        ("dev-other/116/288045/116-288045-0000.flac", ("116", "valid")),
        ("test-clean/61/70968/61-70968-0000.flac", ("61", "test")),
        ("Ana/day one/take.WAV", ("ana", None)),
        ("valid/Ana/take.mp3", ("ana", "valid")),
        ("dev/take.ogg", ("dev", None)),
        ("WAVE/SPEAKER0001/000010011.WAV", ("speaker0001", None)),
    ],
)
def test_layouts(name, expected, tmp_path):
    ignored = ["cmu_us_x_arctic/orig/arctic_a0001.wav", "suitcase_corpus/wav/aba.wav", "a/._b.wav"]
    (found,) = find_utterances([tree(tmp_path, name, *ignored, "a/notes.txt")])
    assert (found.speaker, found.split) == expected


def test_copies_and_links_count_once_and_corpora_keep_their_speakers_apart(tmp_path):
    tree(tmp_path, "one/7/a.wav", "one/7/a.flac", "two/7/a.wav")
    (tmp_path / "one/7/z.wav").symlink_to("a.wav")
    (tmp_path / "one/7/loop").symlink_to("..")
    assert [u.speaker for u in find_utterances([tmp_path / "one", tmp_path / "two"])] == [
        "7",
        "two/7",
    ]


def test_arctic_is_split_as_in_the_paper(tmp_path):
    names = [f"cmu_us_{s}_arctic/wav/arctic_a{n:04d}.wav" for s in "abc" for n in range(1132)]
    utterances = find_utterances([tree(tmp_path, *names)])
    splits = split_utterances(utterances, PrepSettings(speakers=("A", "b"), test_speakers=("c",)))
    numbers = {split: sorted({int(u.path[-8:-4]) for u in own}) for split, own in splits.items()}
    assert numbers == {
        "train": list(range(1000)),
        "valid": list(range(1000, 1066)),
        "test": list(range(1066, 1132)),
    }
    assert [{u.speaker for u in own} for own in splits.values()] == [{"a", "b"}, {"a", "b"}, {"c"}]
    with pytest.raises(InputError, match="no speaker aba, zhaa"):
        split_utterances(utterances, PrepSettings(speakers=("a", "zhaa", "aba")))


def test_a_corpus_with_its_own_validation_speakers_validates_alone(tmp_path):
    arctic = [f"a/cmu_us_x_arctic/wav/arctic_a{n}.wav" for n in range(10)]
    tree(
        tmp_path,
        *arctic,
        *(f"b/{split}/{split}er/{n}.wav" for split in ("train", "dev") for n in range(5)),
    )
    splits = split_utterances(find_utterances([tmp_path / "a", tmp_path / "b"]), PrepSettings())
    assert {u.speaker for u in splits["valid"]} == {"dever"}
    assert len(splits["train"]) == 8 + 5


def test_ready_mixed_layouts(tmp_path):
    tree(
        tmp_path,
        *(f"wav8k/min/{s}/{p}/a.wav" for s in ("tr", "cv", "tt") for p in ("mix", "s1", "s2")),
    )
    assert sorted(m.split for m in find_ready_mixtures(tmp_path)) == ["test", "train", "valid"]
    tree(tmp_path, *(f"wav8k/max/dev/{part}/a.wav" for part in ("mix_clean", "s1", "s2")))
    with pytest.raises(InputError, match="several versions"):
        find_ready_mixtures(tmp_path)


def test_an_utterance_in_two_ready_mixtures_stays_in_one_split(tmp_path):
    names = [f"{n}-1-0001_{9 if n == 1 else 7}-1-000{n * (n != 1) or 5}.wav" for n in range(1, 5)]
    names.append("5-1-0001_9-1-0005.wav")
    tree(tmp_path, *(f"{part}/{name}" for part in ("mix", "s1", "s2") for name in names))
    splits = split_ready_mixtures(find_ready_mixtures(tmp_path), PrepSettings())
    assert [[Path(m.path).name[0] for m in own] for own in splits.values()] == [
        ["2", "3"],
        ["4"],
        ["5"],
    ]


def speakers_by_split(utterances):
    splits = split_utterances(utterances, PrepSettings())
    return [sorted({u.speaker for u in own}) for own in splits.values()]


def test_a_corpus_dir_for_each_split(tmp_path):
    parts = {"train-clean-100": 19, "dev-clean": 84, "test-clean": 61}
    tree(tmp_path, *(f"{p}/{s}/1/{s}-1-{n}.flac" for p, s in parts.items() for n in range(10)))
    found = find_utterances([tmp_path / part for part in parts])
    assert speakers_by_split(found) == [["19"], ["84"], ["61"]]
    assert speakers_by_split(find_utterances([tmp_path / "dev-clean"])) == [["84"]] * 3


def test_one_arctic_voice_as_the_corpus_dir(tmp_path):
    tree(tmp_path, *(f"cmu_us_bdl_arctic/{part}/arctic_a0001.wav" for part in ("wav", "orig")))
    (found,) = find_utterances([tmp_path / "cmu_us_bdl_arctic"])
    assert (found.speaker, Path(found.path).parent.name) == ("bdl", "wav")


def test_vctk_keeps_one_microphone_of_each_take(tmp_path):
    takes = ["p225/p225_001_mic1", "p225/p225_001_mic2", "p225/p225_002_mic2", "s5/s5_001_mic1"]
    found = find_utterances([tree(tmp_path, *(f"wav48_silence_trimmed/{t}.flac" for t in takes))])
    assert [(u.speaker, Path(u.path).stem[-8:]) for u in found] == [
        ("p225", "001_mic1"),
        ("p225", "002_mic2"),
        ("s5", "001_mic1"),
    ]


def test_timit(tmp_path):
    names = ["TRAIN/DR1/FCJF0/SA1.WAV", "TRAIN/DR1/FCJF0/SA1.WAV.wav", "TEST/DR1/MDAB0/SA1.WAV"]
    found = find_utterances([tree(tmp_path, *(f"data/{name}" for name in names))])
    assert [(u.speaker, u.split) for u in found] == [("mdab0", "test"), ("fcjf0", "train")]


def test_common_voice_takes_its_speakers_from_its_tables(tmp_path):
    tree(tmp_path, *(f"cy/clips/{n}.mp3" for n in range(4)))
    with pytest.raises(InputError, match="clips/ would be taken for one speaker"):
        find_utterances([tmp_path / "cy"])
    header = "client_id\tpath\tsentence\n"
    (tmp_path / "cy/train.tsv").write_text(f'{header}aa\t0.mp3\t"Open\nbb\t1.mp3\tquote\n')
    (tmp_path / "cy/dev.tsv").write_text(f"{header}cc\t2.mp3\tx\n")
    found = [(u.speaker, u.split, u.path[-5]) for u in find_utterances([tmp_path])]
    assert found == [("aa", "train", "0"), ("bb", "train", "1"), ("cc", "valid", "2")]


def test_whamr_and_a_folder_for_each_mixture(tmp_path):
    parts = ["noise", "mix_both_reverb", "mix_clean_anechoic", "s1_anechoic", "s2_anechoic"]
    (found,) = find_ready_mixtures(
        tree(tmp_path / "whamr", *(f"tt/{part}/a.wav" for part in parts))
    )
    assert (found.layout, found.split) == (
        "mix_clean_anechoic/, s1_anechoic/, s2_anechoic/",
        "test",
    )
    tree(tmp_path / "own", *(f"dev/0001/{name}.wav" for name in ("mixture", "s1", "s2", "noise")))
    (found,) = find_ready_mixtures(tmp_path / "own")
    assert (found.name, found.split, [p[-6:] for p in found.sources]) == (
        "0001",
        "valid",
        ["s1.wav", "s2.wav"],
    )
    tree(tmp_path / "own", "0002/mixture.wav", "0002/ana.wav", "0002/ben.wav")
    with pytest.raises(InputError, match="sources cannot be told"):
        find_ready_mixtures(tmp_path / "own")


@pytest.mark.parametrize("name", ["noise/a.wav", "train/mix_both/a.wav", "Female/ana/a.wav"])
def test_a_folder_that_is_no_speaker_is_refused(name, tmp_path):
    with pytest.raises(InputError, match="would be taken for one speaker"):
        find_utterances([tree(tmp_path, name, "ben/a.wav")])
