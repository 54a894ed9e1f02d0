import json

import pytest
import soundfile

from tests.legacy.support import edit_file_for
from tests.support import error_line, write, xdc
from xdc_tf import InputError, Options
from xdc_tf.evaluation.metrics import si_sdr
from xdc_tf.legacy import open_edit_file
from xdc_tf.legacy.edit_file import read_edit_file


@pytest.fixture(scope="module")
def result(bundled, meeting):
    return bundled.identify((meeting[0].sum(0), 8000), num_speakers=3)


@pytest.fixture
def saved(result, meeting, tmp_path):
    def saved(*edits, version=1, **changes):
        header = edit_file_for(result, meeting[0], version)
        (tmp_path / "e.json").write_text(json.dumps(header | {"edits": edits} | changes, indent=1))
        return tmp_path / "e.json"

    return saved


@pytest.fixture
def opened(bundled, meeting):
    sound, options = (meeting[0].sum(0), 8000), Options(num_speakers=3)
    return lambda path: open_edit_file(path, bundled.models, sound, options, {})[0]


def give(person, other, start=1, end=2):
    return {"action": "give", "person": person, "other": other, "start": start, "end": end}


@pytest.mark.parametrize("version", [1, 2])
def test_a_turn_moves_with_its_sound(version, bundled, meeting, saved, opened):
    sources, truth = meeting
    turn, wanted = truth[4], sources.copy()
    mended = opened(saved(give(3, 1, turn.start - 0.2, turn.end + 0.2), version=version))
    span = slice(round(8000 * turn.start), round(8000 * turn.end))
    wanted[0, span], wanted[2, span] = sources[2, span], 0
    assert si_sdr(bundled.render((sources.sum(0), 8000), mended), wanted).min() > 15
    assert mended.turns[4].speaker == "s1"


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (give(1, 4), "no person 4"),
        (give(1, "background"), "no person 'background'"),
        (give(1, 1), "same person"),
        (give(True, 2), "person must be a number"),
        (give(1, "2"), "other must be a number"),
        (give(1, 2, "1,5"), "not a number of seconds"),
        (give(1, 2, 3, 2), "must run upwards"),
        (give(1, 2, 900, 901), "must run upwards"),
        (give(1, 2, 1, float("nan")), "not a number of seconds"),
        (give(1, 2) | {"stream": 1}, "give takes"),
        ({"action": "erase"}, "must be one of"),
        ([], "must be one of"),
        ({"action": "rename", "person": 1, "name": "../x"}, "cannot name"),
        ({"action": "rename", "person": 1, "name": "s2"}, "cannot name"),
        ({"action": "rename", "person": 1, "name": 5}, "must be text"),
    ],
)
def test_a_faulty_edit_is_named(edit, message, opened, saved):
    with pytest.raises(InputError, match=rf"e\.json: edit 2\b.*{message}"):
        opened(saved(give(1, 2), edit, version=2))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:-40], r"line \d+: is not JSON"),
        (lambda text: "[]", "is not an edit file"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 3'), "Upgrade"),
        (lambda text: text.replace('"format_version": 1', '"format_version": "1"'), "not a number"),
        (lambda text: text.replace('"end"', '"end": 9, "end"'), "stands twice"),
        (lambda text: text.replace("probes", "p"), "missing required field `probes`"),
    ],
)
def test_a_damaged_file_is_refused(change, message, saved):
    path = saved(give(1, 2))
    path.write_text(change(path.read_text()))
    with pytest.raises(InputError, match=message):
        read_edit_file(path)


def test_a_file_that_windows_saved_again_reads_the_same(saved):
    path = saved({"action": "rename", "person": 1, "name": "Zoë"})
    wanted = read_edit_file(path)
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert read_edit_file(path) == wanted


def test_it_is_refused_for_another_recording_or_separation(meeting, saved, tmp_path, capsys):
    mixture = meeting[0].sum(0)

    def run(samples, edits, *flags):
        path = write(tmp_path / "a.flac", samples)
        return xdc("separate", path, f"--edit_file={edits}", f"--output_dir={tmp_path}/o", *flags)

    probes = json.loads(saved().read_text())["made_for"]
    probes["probes"] = [[cell, (track + 1) % 3] for cell, track in probes["probes"]]
    for samples, changes, count, message in [
        (mixture[:-800], {}, 3, "another recording"),
        (mixture[::-1], {}, 3, "another recording of this length"),
        (mixture, {}, 2, "a separation into 3 tracks"),
        (mixture, {"made_for": probes}, 3, "other people in its tracks"),
    ]:
        assert run(samples, saved(**changes), f"--num_speakers={count}") == 1
        assert message in error_line(capsys)
        assert not list(tmp_path.glob("o/*.wav"))
    # A copy in another format, at another level, is the same recording.
    merge = {"action": "merge", "person": 2, "other": 1}
    assert run(0.7 * mixture, saved(merge), "--num_speakers=3") == 0
    assert sorted(path.name for path in tmp_path.glob("o/*.wav")) == ["a_s1.wav", "a_s3.wav"]
    assert si_sdr(soundfile.read(tmp_path / "o/a_s1.wav")[0], meeting[0][:2].sum(0)) > 15
