"""Cases that are hard for who is who, on real voices."""

import numpy as np
import pytest
import soundfile

from benchmarks.built_conversations import conversation, utterances_in
from benchmarks.built_meetings import in_a_room, rooms_in
from benchmarks.hard_calls import harder
from tests.support import in_turns
from xdc_tf.audio.reading import read_audio
from xdc_tf.evaluation.diarization import diarization_error

pytestmark = pytest.mark.slow
READERS = ("367", "2609", "3080")


@pytest.fixture(scope="module", params=["bundled", "pretrained"])
def either(request):
    return request.getfixturevalue(request.param)


def identified(separator, sound, rate=8000, **options):
    return separator.identify((sound, rate), num_speakers="auto", **options)


def made_harder(speech, call, kind):
    return [own[1:] for own in harder(speech / f"conversations/{call}.flac") if kind in own[0]]


def reader(speech, name):
    return utterances_in(speech / "librispeech/valid" / name)


def share_within(turns, truth):
    times = np.concatenate([np.arange(own.start, own.end, 0.01) for own in truth])
    return np.mean([any(own.start <= time < own.end for own in turns) for time in times])


def test_one_reader_in_a_short_clip_is_one_name_and_one_track(either, speech):
    paths, split = sorted((speech / "librispeech/valid").rglob("*.flac")), []
    for path in paths:
        result = either.identify(path)
        if result.speakers_heard != 1 or len({turn.speaker for turn in result.turns}) != 1:
            split.append(path.stem)
    assert len(split) <= 0.03 * len(paths), split
    tracks = either.separate(*read_audio(speech / "librispeech/valid/3080/3080-5032-0003.flac"))
    quiet, loud = np.sort(np.square(tracks).sum(1))
    assert quiet < 0.01 * loud


def test_the_start_of_a_call_has_two_people(either, speech):
    ((sound, _),) = made_harder(speech, "call_0002f7", "start")
    assert identified(either, sound).speakers_heard == 2


def test_each_side_of_a_call_is_one_person(either, speech):
    sides = made_harder(speech, "call_a7ccc3", "one_side")
    assert [identified(either, sound).speakers_heard for sound, _ in sides] == [1, 1]


@pytest.mark.parametrize(
    ("name", "minutes"), [("call_a7ccc3", 12), ("call_a7ccc3", 46), ("meeting_dev00", 12)]
)
def test_length_does_not_change_the_count(name, minutes, either, speech, request):
    if name == "meeting_dev00" and request.node.callspec.params["either"] == "bundled":
        pytest.xfail("The voice model alone takes one person's two moods for two people.")
    sound, rate = read_audio(speech / f"conversations/{name}.flac")
    assert identified(either, np.resize(sound, minutes * 60 * rate), rate).speakers_heard == 2


@pytest.mark.parametrize("name", ["meeting_ES2004a", "meeting_dev00", "call_0002f7"])
def test_a_codec_a_level_or_silence_does_not_change_the_count(name, pretrained, speech, tmp_path):
    """It can where somebody has only three seconds, as in meeting_trn04 and meeting_trn08."""
    sound, rate = read_audio(speech / f"conversations/{name}.flac")
    soundfile.write(tmp_path / "a.mp3", sound, rate)
    forms = sound, read_audio(tmp_path / "a.mp3")[0], sound / 100, np.pad(sound, (4800, 0))
    assert len({identified(pretrained, own, rate).speakers_heard for own in forms}) == 1


def test_the_four_arctic_speakers_are_four(pretrained, speech):
    folders = sorted((speech / "arctic").glob("*/wav"))
    files = [sorted(folder.iterdir())[1000:1024] for folder in folders]  # For validation.
    parts = [(n % 4, read_audio(files[n % 4][n], 8000)[0]) for n in range(24)]
    assert identified(pretrained, in_turns(parts, 4)[0].sum(0)).speakers_heard == 4


def test_a_caller_30_db_down_keeps_their_turns(either, speech):
    ((sound, truth),) = made_harder(speech, "call_0002f7", "quiet")
    plain = either.identify(speech / "conversations/call_0002f7.flac", num_speakers="auto")
    quiet = identified(either, sound)
    for track in (0, 1):
        theirs = [turn for turn in plain.turns if turn.track == track]
        assert share_within([t for t in quiet.turns if t.track == track], theirs) > 0.75
    assert diarization_error(truth, quiet.turns, 0.5).rate < 0.2


def test_short_replies_go_to_the_right_person(pretrained, speech):
    readers, parts = [reader(speech, name) for name in READERS], []
    for number in range(15):
        talker, listener = number % 3, (number + 1 + number % 2) % 3
        reply = readers[listener][-1 - number // 6][1600:7200]
        parts += [(talker, readers[talker][number // 3][: 5 * 8000]), (listener, reply)]
    sources, truth = in_turns(parts, 3)
    result = identified(pretrained, sources.sum(0))
    tracks = pretrained.render((sources.sum(0), 8000), result)
    loudest = [
        int(np.square(tracks[:, round(t.start * 8000) : round(t.end * 8000)]).sum(1).argmax())
        for t in truth
    ]
    own = dict(zip([turn.track for turn in truth[::2]], loudest[::2], strict=True))
    assert len(set(own.values())) == len(tracks) == 3
    assert [own[turn.track] for turn in truth] == loudest
    phantoms = [
        turn
        for turn in result.turns
        if not share_within([t for t in truth if own[t.track] == turn.track], [turn])
    ]
    assert not phantoms


def test_samples_tell_two_alike_readers_apart(either, speech):
    readers = {name: reader(speech, name) for name in ("2609", "3005")}
    voices = {name: either.voice(own[0], 8000) for name, own in readers.items()}
    parts = [(0, own[number]) for number in range(1, 5) for own in readers.values()]
    result = identified(either, in_turns(parts, 1)[0][0], voices=voices)
    assert result.speakers == list(readers)


def test_a_stranger_gets_no_name(either, speech):
    folder = speech / "librispeech/valid"
    voices = {
        f"reader {own.name}": either.voice(*read_audio(min(own.glob("*.flac"))))
        for own in folder.iterdir()
    }
    result = either.identify(speech / "conversations/call_010eac.flac", voices=voices)
    assert result.speakers == ["s1", "s2"]


def test_speech_in_a_room_with_much_echo_is_found(bundled, speech):
    rng, missed = np.random.default_rng(0), []
    readers = [utterances_in(speech / "wideband/librispeech/valid" / n, 16000) for n in READERS]
    for room in rooms_in(speech / "wideband/rooms/valid"):
        sources, truth = conversation(readers, rng, 30, 16000)
        turns = identified(bundled, in_a_room(sources, room, rng), 16000).turns
        missed.append(1 - share_within(turns, truth))
    assert max(missed) < 0.2
