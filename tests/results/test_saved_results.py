"""Saving a result, rendering from it, and editing it."""

import dataclasses
import json
import pickle
import shutil

import numpy as np
import pytest
import soundfile

from tests.support import ROOT, error_line, write, xdc
from xdc_tf import InputError, Result
from xdc_tf.evaluation.metrics import si_sdr
from xdc_tf.results import Word
from xdc_tf.stages import analysis, chunks, deciding


@pytest.fixture(scope="module")
def sound(meeting):
    return meeting[0].sum(0), 8000


@pytest.fixture(scope="module")
def result(bundled, sound):
    return bundled.identify(sound, num_speakers="auto")


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def forbid_deciding(monkeypatch):
    monkeypatch.delattr(deciding, "identify")


@pytest.mark.parametrize(
    "flags",
    [
        "--duration=6",
        "--num_speakers=auto --voice=Zoë=sample.wav --channel=2 --start=1.25 --background",
        "--each_channel --duration=9 --num_speakers=3",
        "--adapt_room --refine --chunk_seconds=4 --duration=9",
        f"--model={ROOT}/tests/formats/v1/xdc --chunk_seconds=2 --duration=7",
    ],
)
def test_the_result_alone_gives_the_same_files(flags, sound, sentences, here, monkeypatch):
    write("a.wav", np.stack([sound[0][::-1], sound[0]], 1))
    write("sample.wav", sentences[1][3])
    assert xdc("separate", "a.wav", "--json", "--rttm", "--output_dir=first", *flags.split()) == 0
    (here / "moved").mkdir()
    shutil.move("a.wav", "moved")
    forbid_deciding(monkeypatch)
    model = [flag for flag in flags.split() if flag.startswith("--model")]
    again = ["--result=first/a.json", "--json", "--rttm", "--output_dir=again", *model]
    assert xdc("separate", "moved/a.wav", *again) == 0
    first = sorted(here.glob("first/a*"))
    assert [path.name for path in first] == sorted(path.name for path in here.glob("again/a*"))
    assert "Zoë" not in flags or (here / "again/a_Zoë.wav").exists()
    for path in first:
        other = here / "again" / path.name
        if path.suffix == ".wav":
            np.testing.assert_allclose(soundfile.read(other)[0], soundfile.read(path)[0], atol=1e-6)
        else:
            assert other.read_bytes() == path.read_bytes()
    channel = ["--channel=2"] * ("each_channel" in flags)
    assert xdc("explain", "moved/a.wav", "--result=first/a.json", *model, *channel) == 0


def test_one_call_each_to_get_save_load_and_render(bundled, sound, result, meeting, tmp_path):
    result.save(tmp_path / "a.json")
    loaded = Result.load(tmp_path / "a.json")
    assert loaded == result == pickle.loads(pickle.dumps(result))
    assert (loaded.names, loaded.speakers_heard) == (["s1", "s2", "s3"], 3)
    assert [turn.speaker for turn in loaded.turns] == [turn.speaker for turn in meeting[1]]
    assert si_sdr(bundled.render(sound, loaded), meeting[0]).min() > 15
    turns = json.loads((tmp_path / "a.json").read_text())["turns"]
    assert turns == [{"start": t.start, "end": t.end, "speaker": t.speaker} for t in result.turns]


def test_a_machine_whose_network_swaps_its_outputs_gives_the_same_tracks(
    bundled, sound, result, monkeypatch
):
    expected, analyse = bundled.render(sound, result), chunks.ChunkedNetwork.analyse

    def swapped(*arguments, **options):
        return analyse(*arguments, **options).of_outputs(np.array([1, 0]))

    monkeypatch.setattr(chunks.ChunkedNetwork, "analyse", swapped)
    monkeypatch.setattr(analysis, "_LONGEST_WITH_CODES_SECONDS", 1)
    np.testing.assert_allclose(bundled.render(sound, result), expected, atol=1e-6)


def test_edits_give_new_results_whose_sound_turns_and_words_agree(bundled, sound, result, meeting):
    sources, truth = meeting
    words = [Word(turn.start + 0.5, turn.start + 1, turn.speaker, "word") for turn in truth]
    span = (truth[2].start - 0.2, truth[2].end + 0.2)
    edited = result.with_words(words).merge("s2", into="s1").add().give("s1", "s4", *span)
    edited = Result.from_json(edited.rename("s3", "Bo").add("Cy").to_json())
    assert (result.names, edited.names) == (["s1", "s2", "s3"], ["s1", "Bo", "s4", "Cy"])
    speakers = ["s1", "s1", "s4", "s1", "Bo", "s1", "Bo", "s1", "Bo"]
    assert [word.speaker for word in edited.words] == speakers
    for word in edited.words:
        assert [t.speaker for t in edited.turns if t.start < word.start < t.end] == [word.speaker]
    tracks, moved = bundled.render(sound, edited), slice(*(round(8000 * t) for t in span))
    assert min(si_sdr(tracks[2, moved], sources[0, moved]), si_sdr(tracks[1], sources[2])) > 15
    assert edited.swap("s1", "Bo", 0, 999).swap("Bo", "s1", 0, 999).turns == edited.turns


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda r: r.rename("Ana", "Bo"), "no track 'Ana'"),
        (lambda r: r.rename("s1", "a/b"), "cannot name"),
        (lambda r: r.rename("s1", "s2"), "cannot name"),
        (lambda r: r.rename("s1", "Ana").rename("s2", "ana"), "cannot name"),
        (lambda r: r.give("s1", "s2", 3, 2), "must run upwards"),
        (lambda r: r.give("s1", "background", 1, 2), "no track 'background'"),
        (lambda r: r.with_words([Word(0, 1, "Ana", "hello")]), "no speaker 'Ana'"),
    ],
)
def test_a_faulty_edit_is_refused(edit, message, result):
    with pytest.raises(InputError, match=message):
        edit(result)


def changed(change):
    def on_text(text):
        change(content := json.loads(text))
        return json.dumps(content)

    return on_text


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-400], "cut short"),
        (lambda text: "[]", "is not a result"),
        (lambda text: text.replace('"refiner"', '"refiner": 1, "refiner"'), "stands twice"),
        (lambda text: text.replace('"data": "eJ', '"data": "eJAAAA', 1), "data were changed"),
        (lambda text: text.replace('"s1"', '"../x"'), "cannot name"),
        (lambda text: text.replace('"s1"', '"s2"'), "two speakers are called 's2'"),
        (changed(lambda c: c.update(format_version=3)), "version 3.*Upgrade"),
        (changed(lambda c: c.update(turn=[])), "unknown field `turn`"),
        (changed(lambda c: c["turns"][1].update(speaker="s1")), "turn 2, at .* is not what"),
        (changed(lambda c: c["turns"][0].update(end=1.0)), "turn 1, at .* is not what"),
        (changed(lambda c: c["turns"][0].update(start="0,3")), "turns, entry 1, start: expected"),
        (changed(lambda c: c["turns"].pop()), "lists 8 turns"),
        (changed(lambda c: c["speakers"][0].update(name="Ana")), "'s1', who is not among"),
        (changed(lambda c: c["speakers"].pop()), "fewer speakers"),
        (changed(lambda c: c["recording"].update(start=2)), "is not what its tracks have"),
        (changed(lambda c: c["channels"][0].update(background=True)), "does not fit"),
        (changed(lambda c: c["channels"][0]["cells"][0].append([10**6, 0])), "is not there"),
    ],
)
def test_damage_is_refused_with_its_cause(damage, message, result):
    with pytest.raises(InputError, match=f"^a.json.*{message}"):
        Result.from_json(damage(result.to_json()), "a.json")


def test_no_wrong_value_anywhere_gives_a_traceback(result):
    content = json.loads(result.with_words([Word(1, 2, "s1", "hello")]).to_json())

    def places(node):
        keys = node if isinstance(node, dict) else range(min(2, len(node)))
        for key in keys:
            yield node, key
            if isinstance(node[key], dict | list):
                yield from places(node[key])

    refused = 0
    for node, key in list(places(content)):
        true = node[key]
        for node[key] in (None, "", -1, 1e300, 10**30, [], [[]], {}, True):
            try:
                Result.from_json(json.dumps(content)).to_json()
            except InputError:
                refused += 1
        node[key] = true
    assert refused > 900


def test_a_name_that_is_replaced_throughout_in_an_editor_is_a_rename(result, tmp_path):
    text = result.to_json().replace('"s2"', '"Zoë"').replace("\n", "\r\n")
    (tmp_path / "a.json").write_bytes(text.encode("utf-16"))
    assert Result.load(tmp_path / "a.json") == result.rename("s2", "Zoë")


def test_it_is_refused_for_other_sound_models_and_flags(sound, result, model_dir, here, capsys):
    result.save("a.json")
    mixture, muted = sound[0], sound[0].copy()
    muted[40000:44000] = 0
    for samples, flag, message in [
        (mixture[:-800], "--rttm", "another recording: one of"),
        (muted, "--rttm", "they differ 5 s into it"),
        (mixture, f"--model={model_dir}", "another separator (bundled). Drop --model"),
        (mixture, "--num_speakers=2", "--num_speakers does not fit"),
        (mixture, "--start=1", "--start does not fit"),
        (mixture, "--adapt_room", "--adapt_room does not fit"),
        (mixture, "--edit_file=a.json", "without --result"),
    ]:
        assert xdc("separate", write("b.flac", samples), "--result=a.json", flag) == 1
        assert message in error_line(capsys)
        assert not list(here.glob("b_*"))
    # A copy in another format, at another level, is the same recording.
    flags = ["--result=a.json", "--num_speakers=auto", "--background"]
    assert xdc("separate", write("b.flac", 0.7 * mixture), *flags) == 0
    assert len(list(here.glob("b_*.wav"))) == 4


def test_an_hour_with_many_people_and_words_stays_small(result):
    rng, own = np.random.default_rng(0), result.channels[0]
    frames, segments, names = 150_000, 5000, [f"s{n}" for n in range(1, 17)]
    evidence = dataclasses.replace(
        own.evidence.of_rows(np.zeros(segments, int)),
        likeness=rng.random((segments, 16)),
        doubt=rng.random(segments),
    )
    cells = np.repeat(rng.integers(0, 16, (3000, 2)), 10, 0)
    hour = dataclasses.replace(
        own,
        assignment=dataclasses.replace(own.assignment, cells=cells, names=names),
        seconds=3600.0,
        talking=np.repeat(rng.random((frames // 5, 2)) < 0.5, 5, 0),
        envelope=rng.integers(0, 256, 14400),
        chunk_marks=rng.random((240, 16, 2)),
        people=own.people[:1] * 16,
        evidence=evidence,
    )
    words = [Word(n / 4, n / 4 + 0.123, "s12", "wordiness") for n in range(14000)]
    assert len(dataclasses.replace(result, channels=(hour,)).with_words(words).to_json()) < 3e6


def test_a_voice_goes_with_the_speech_that_it_was_measured_on(result):
    def voices(own, *names):
        saved = Result.from_json(own.to_json())
        return [saved.voice(name).vector.tolist() for name in names]

    end, (first, second, third) = result.seconds, voices(result, "s1", "s2", "s3")
    assert voices(result.swap("s1", "s2", 0, end), "s1", "s2", "s3") == [second, first, third]
    assert voices(result.add("Ana").give("s1", "Ana", 0, end), "Ana") == [first]
    assert voices(result.give("s1", "s2", 0, 1), "s1", "s2") == [first, second]
    for mixed, name in [
        (result.swap("s1", "s2", 0, 6.5), "s1"),
        (result.add("Ana").give("s1", "Ana", 0, end), "s1"),
        (result.add("Ana").give("s1", "Ana", 0, 3), "Ana"),
    ]:
        with pytest.raises(InputError, match=f"no voice that is {name}'s alone"):
            mixed.voice(name)
