"""Names from a folder of samples and of saved voices."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.support import error_line, write, xdc
from xdc_tf import InputError, Result
from xdc_tf.people import Voice
from xdc_tf.people.clusters import unit_length
from xdc_tf.speaker_models.calibration import bundled_calibration


@pytest.fixture
def here(tmp_path, monkeypatch, meeting):
    monkeypatch.chdir(tmp_path)
    write("talk.wav", meeting[0].sum(0))


def test_a_folder_names_those_who_speak_and_nobody_else(here, meeting, sentences, capsys):
    write("pair.wav", meeting[0][:2].sum(0))
    write("known/Zoë.wav", sentences[1][3])
    write("known/Bo.flac", sentences[2][3])
    Path("known/notes.txt").write_text("")
    assert (
        xdc("separate", "talk.wav", "pair.wav", "--voices_dir=known", "--json", "--notracks") == 0
    )
    assert "not heard" not in capsys.readouterr().err
    talk, pair = Result.load("talk.json"), Result.load("pair.json")
    assert (talk.speakers, pair.speakers) == (["s1", "Zoë", "Bo"], ["s1", "Zoë"])
    assert list(talk.name_scores) == ["Zoë", "Bo"]
    assert all(0.3 < score < 1 for score in talk.name_scores.values())


def test_a_voice_saved_from_a_result_names_a_later_recording(here, bundled, sentences, capsys):
    result = bundled.identify("talk.wav", num_speakers="auto")
    result.save("talk.json")
    assert xdc("voices", "--result=talk.json", "--voices_dir=known") == 1
    assert "no voice with a name" in error_line(capsys)
    result.rename("s1", "Al").rename("s3", "Bo").save("talk.json")
    assert xdc("voices", "--result=talk.json", "--voices_dir=known") == 0
    assert sorted(path.name for path in Path("known").iterdir()) == ["Al.voice", "Bo.voice"]
    assert xdc("voices", "--result=talk.json", "--voices_dir=known") == 1
    write("later.wav", [*sentences[2][3], *[0] * 3000, *sentences[1][3]])
    assert xdc("separate", "later.wav", "--voices_dir=known", "--json", "--notracks") == 0
    assert Result.load("later.json").speakers == ["Bo", "s2"]


def test_a_voice_of_version_1_opens(bundled, meeting):
    voice = Voice.load(Path(__file__).parents[1] / "formats/v1/Ana.voice")
    result = bundled.identify((meeting[0].sum(0), 8000), num_speakers=3, voices={"Ana": voice})
    assert result.speakers == ["s1", "Ana", "s3"]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ([], "holds no voice"),
        (["Al.wav", "Al.voice"], "same person"),
        (["Al.wav", "al.flac"], "another track may have that name"),
        (["s2.wav"], "another track may have that name"),
        (["Al.voice"], "not a saved voice"),
    ],
)
def test_a_folder_that_could_be_misread_is_refused(files, cause, here, capsys):
    Path("known").mkdir()
    for name in files:
        Path("known", name).write_text("{}")
    assert xdc("separate", "talk.wav", "--voices_dir=known") == 1
    assert cause in error_line(capsys)


@pytest.mark.parametrize(
    "changes",
    [{"format_version": 2}, {"vector": []}, {"vector": [[1]]}, {"vector": ["1"]}, {"kind": "x"}],
)
def test_a_damaged_voice_is_refused(changes, tmp_path):
    content = json.loads((Path(__file__).parents[1] / "formats/v1/Ana.voice").read_text())
    (tmp_path / "a.voice").write_text(json.dumps(content | changes))
    with pytest.raises(InputError, match=r"a\.voice: .*(Upgrade|vector|not a saved voice)"):
        Voice.load(tmp_path / "a.voice")


def test_a_name_needs_more_evidence_among_many_known_voices(bundled, meeting, sentences):
    sound, sample = (meeting[0].sum(0), 8000), bundled.voice(sentences[1][3], 8000).vector
    rng = np.random.default_rng(0)
    others = {f"p{n}": Voice(vector=rng.normal(size=len(sample))) for n in range(300)}
    score = bundled.identify(
        sound, num_speakers=3, voices={"Ana": Voice(vector=sample)}
    ).name_scores
    # Noise brings the score down to just above the threshold.
    kept = (bundled_calibration().narrow.same_name + 0.08) / score["Ana"]
    noise = others.pop("p0").vector
    vague = kept * unit_length(sample) + (1 - kept**2) ** 0.5 * unit_length(noise)
    for known, names in (({}, ["Ana"]), (others, [])):
        voices = known | {"Ana": Voice(vector=vague)}
        assert list(bundled.identify(sound, num_speakers=3, voices=voices).name_scores) == names
