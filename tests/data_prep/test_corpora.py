from pathlib import Path

import pytest

from data_prep.corpora import find_ready_mixtures, find_utterances
from data_prep.settings import PrepSettings
from data_prep.splits import split_ready_mixtures, split_utterances
from xdc_tf import InputError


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
