"""From tracks and turns to words, with a stand-in for Whisper."""

import dataclasses
import tracemalloc

import numpy as np
import pytest

from tests.transcription.fake_whisper import MUSIC, FakeWhisper, tracks_of
from xdc_tf.people import Turn
from xdc_tf.transcription.language_names import language_code, languages_in
from xdc_tf.transcription.placing import placed
from xdc_tf.transcription.transcriber import find_words
from xdc_tf.transcription.whisper import TimedText, _with_punctuation
from xdc_tf.transcription.windows import RATE, Clip, Window, clips_of, windows_of


def turns_of(*people):
    spans = ((track, span) for track, own in enumerate(people) for span in own)
    return sorted(Turn(*span, f"s{track + 1}", track) for track, span in spans)


def heard(tracks, turns, whisper=None, language="en"):
    """The text of each turn, and the languages."""
    blocks = np.array_split(tracks, 7, axis=1)
    listed = languages_in(language)
    words, languages = find_words(blocks, turns, whisper or FakeWhisper(), listed, None, print)
    assert all(word.turn.start <= word.start < word.end <= word.turn.end + 1e-9 for word in words)
    texts = ["".join(word.text for word in words if word.turn == turn).strip() for turn in turns]
    return texts, languages


def talk(start, pitches):
    return [(start + 0.4 * number, pitch) for number, pitch in enumerate(pitches)]


def text(pitches):
    return " ".join(f"w{pitch}" for pitch in pitches)


def test_each_word_is_in_its_own_turn():
    tracks = tracks_of(30, [*talk(1, [5, 6]), *talk(20, [7, 8])], talk(10, [9]))
    turns = turns_of([(1, 1.7), (20, 20.7)], [(10, 10.3)])
    assert heard(tracks, turns)[0] == ["w5 w6", "w9", "w7 w8"]


def test_a_word_that_is_stretched_over_a_long_noise_stays_in_its_turn():
    tracks = tracks_of(20, [(1, 5), *talk(1.4, [MUSIC] * 8), (15, 6)])
    assert heard(tracks, turns_of([(1, 4.6), (15, 15.3)]))[0] == ["w5", "w6"]


@pytest.mark.parametrize(
    ("first", "second", "turn_start"),
    [
        (TimedText(2, 2, " All"), " right.", 30),
        (TimedText(0, 2.6, " And"), " then", 30),
        (TimedText(0, 0.9, " Savings"), " checking", 0.5),
        (TimedText(0, 2.6, " Savings,"), " checking", 0.5),
        (TimedText(0, 2.6, " Savings"), " Thanks", 0.5),
    ],
)
def test_a_first_word_with_impossible_times_stays_with_its_sentence(first, second, turn_start):
    window = Window(0, (Clip(0, np.zeros(4 * RATE)), Clip(29.5, np.zeros(2 * RATE))))
    words = [first, TimedText(first.end, 5, second)]
    found = placed(words, window, turns_of([(0.5, 3.5), (30, 31)]))
    assert [word.turn.start for word in found] == [turn_start, 30]


def test_words_in_the_margins_are_moved_into_the_turn():
    tracks = tracks_of(5, talk(1, [5, 6, 7]))
    assert heard(tracks, turns_of([(1.45, 1.65)]))[0] == ["w5 w6 w7"]


def test_a_long_turn_is_cut_between_words_and_heard_once():
    pitches = [5 + number % 20 for number in range(240)]
    whisper = FakeWhisper()
    assert heard(tracks_of(97, talk(1, pitches)), turns_of([(1, 97)]), whisper)[0] == [
        text(pitches)
    ]
    assert whisper.calls["encode"] == len(whisper.heard) <= 6


def test_whisper_hears_every_turn_but_digital_silence():
    tracks = tracks_of(40, talk(1, [5]), talk(10, [MUSIC] * 9), [])
    whisper = FakeWhisper()
    texts, languages = heard(tracks, turns_of([(1, 1.3)], [(10, 13.5)], [(20, 30)]), whisper)
    assert (texts, languages, len(whisper.heard)) == (["w5", "", ""], {0: "en"}, 2)


def test_what_is_left_of_another_voice_is_written_once():
    residue = [(start, pitch, 0.01) for start, pitch in talk(1, [5, 6, 17, 8])]
    tracks = tracks_of(9, talk(1, [5, 6, 7, 8]), [*residue, (6, 9)])
    turns = turns_of([(1, 2.5)], [(1.01, 2.5), (6, 6.3)])
    assert heard(tracks, turns)[0] == ["w5 w6 w7 w8", "", "w9"]


def test_two_people_may_say_one_word_at_once_in_different_sentences():
    tracks = tracks_of(5, talk(1, [5, 6, 7]), talk(1, [8, 6, 9]))
    assert heard(tracks, turns_of([(1, 2.1)], [(1, 2.1)]))[0] == ["w5 w6 w7", "w8 w6 w9"]


def test_the_language_is_found_once_for_each_person():
    english, german = talk(1, [5, 6] * 80), talk(1, [30, 31] * 80)
    whisper = FakeWhisper()
    turns = turns_of([(1, 65)], [(1, 65)])
    assert heard(tracks_of(66, english, german), turns, whisper, None)[1] == {0: "en", 1: "de"}
    assert whisper.calls["language"] == 2 < len(whisper.heard) == whisper.calls["encode"]


def test_a_few_doubtful_words_are_taken_for_the_others_language():
    tracks = tracks_of(20, talk(1, [30, 5, 31]), talk(5, [5, 6] * 10))
    assert heard(tracks, turns_of([(1, 2.1)], [(5, 13)]), language=None)[1] == {0: "en", 1: "en"}


def test_each_stretch_is_heard_in_the_likeliest_of_the_listed_languages():
    class Bilingual(FakeWhisper):
        def language_odds(self, encoded):
            return super().language_odds(encoded) | {"nl": 0.99}

        def read(self, encoded, language, hint):
            reading = super().read(encoded, language, hint)
            words = [dataclasses.replace(own, text=f" {language}") for own in reading.words]
            return dataclasses.replace(reading, words=words)

    # The first change of language lies within a turn.
    sound = [*talk(1, [5] * 12), *talk(6.2, [30] * 10), *talk(15, [5] * 3), *talk(20, [30, 5])]
    turns, whisper = turns_of([(1, 10.1), (15, 16.1), (20, 20.7)]), Bilingual()
    texts, languages = heard(tracks_of(22, sound), turns, whisper, "German, en")
    assert [own.split() for own in texts] == [["en"] * 12 + ["de"] * 10, ["en"] * 3, ["en"] * 2]
    assert (languages, len(whisper.heard)) == ({0: "en"}, 2)


@pytest.mark.parametrize(
    ("language", "expected"),
    [
        ("zh", "我们的头发"),
        ("zh-Hans-TW", "我们的头发"),
        ("zh_TW", "我們的頭髮"),
        ("Chinese (Traditional)", "我們的頭髮"),
        ("Traditional Chinese", "我們的頭髮"),
    ],
)
def test_chinese_has_one_script_whichever_whisper_writes(language, expected):
    scripts = iter([["我们", "的", "头", "发"], ["我們", "的", "頭", "髮"]])

    def in_next_script(words):
        pairs = zip(words, next(scripts), strict=True)
        return {"words": [dataclasses.replace(word, text=own) for word, own in pairs]}

    tracks = tracks_of(9, talk(1, [5] * 4), talk(5, [6] * 4))
    turns = turns_of([(1, 2.5)], [(5, 6.5)])
    assert heard(tracks, turns, Faulty(in_next_script), language)[0] == [expected] * 2


def test_japanese_keeps_its_characters():
    whisper = Faulty(lambda words: {"words": [TimedText(0.5, 0.8, "時間")]})
    assert heard(tracks_of(3, [(1, 5)]), turns_of([(1, 1.3)]), whisper, "ja")[0] == ["時間"]


@pytest.mark.parametrize("written", ["de", " DE", "de-AT", "de_CH", "German"])
def test_ways_to_write_a_language(written):
    assert language_code(written) == "de"


class Faulty(FakeWhisper):
    def __init__(self, change):
        super().__init__()
        self._change = change

    def read(self, encoded, language, hint):
        reading = super().read(encoded, language, hint)
        return dataclasses.replace(reading, **self._change(reading.words))


@pytest.mark.parametrize(
    "fault",
    [
        lambda words: {"words": words[:1] * 99, "is_stuck": True} if len(words) > 20 else {},
        lambda words: {"words": words[:20]},
    ],
    ids=["repeats itself", "stops early"],
)
def test_no_word_is_lost_if_whisper(fault):
    pitches = range(5, 65)
    tracks = tracks_of(26, talk(1, pitches))
    assert heard(tracks, turns_of([(1, 25)]), Faulty(fault))[0] == [text(pitches)]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (
            {
                "words": [TimedText(0.6, 0.7, " a"), TimedText(0.7, 0.8, " b")] * 50,
                "is_stuck": True,
            },
            "a b",
        ),
        ({"no_speech": 0.9, "log_probability": -2}, ""),
        ({"no_speech": 0.4, "log_probability": -1.4}, ""),
        ({"no_speech": 0.55, "log_probability": -0.7}, "w5 w6"),  # A short answer.
        ({"no_speech": 0.1, "log_probability": -2}, "w5 w6"),  # A language that it knows badly.
        ({"words": []}, ""),
    ],
)
def test_what_whisper_makes_up_is_dropped(change, expected):
    whisper = Faulty(lambda words: change)
    assert heard(tracks_of(3, talk(1, [5, 6])), turns_of([(1, 1.7)]), whisper)[0] == [expected]


@pytest.mark.parametrize(("no_speech", "expected"), [(0.1, text([6] * 9)), (0.5, "")])
def test_a_long_turn_that_whisper_passes_over_is_heard_again(no_speech, expected):
    def fault(words):
        others = [word for word in words if word.text != " w6"]
        return {"words": others} if others else {"no_speech": no_speech}

    tracks = tracks_of(20, [(1, 5), *talk(5, [6] * 9), (15, 7)])
    turns = turns_of([(1, 1.3), (5, 8.5), (15, 15.3)])
    assert heard(tracks, turns, Faulty(fault))[0] == ["w5", expected, "w7"]


def test_a_sentence_of_sure_words_stays_though_whisper_doubts_that_it_is_speech():
    whisper = Faulty(lambda words: {"no_speech": 0.7, "log_probability": -1})
    tracks = tracks_of(4, talk(1, range(5, 10)))
    assert heard(tracks, turns_of([(1, 2.9)]), whisper)[0] == [text(range(5, 10))]


def test_a_quiet_turn_is_heard_beside_a_loud_one():
    tracks = tracks_of(9, [(1, 5, 0.5), (5, 6, 0.002)])
    assert heard(tracks, turns_of([(1, 1.3), (5, 5.3)]))[0] == ["w5", "w6"]


def test_a_hint_is_given_up_if_it_makes_whisper_pass_over_the_first_words():
    class Hinted(FakeWhisper):
        def read(self, encoded, language, hint):
            reading = super().read(encoded, language, hint)
            return dataclasses.replace(reading, words=reading.words[4 if hint else 0 :])

    tracks, turns = tracks_of(5, talk(1, range(5, 11))), turns_of([(1, 3.3)])
    words, _ = find_words([tracks], turns, Hinted(), {"en": "en"}, "w8", print)
    assert len(words) == 6


def test_a_window_is_not_heard_for_ever_if_whisper_never_gets_on():
    whisper = Faulty(lambda words: {"words": [TimedText(0, 0, " a")]})
    assert heard(tracks_of(9, talk(1, [5] * 15)), turns_of([(1, 7)]), whisper)[0] == ["a"]


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (' "|Yes|,| ¿|qué|?|「|好|」|。', {1: ' "Yes,', 4: " ¿qué?", 7: "「好」。"}),
        (
            " bien| ?| Bonjour| !| Voici| :| un| ;| deux",
            {0: " bien ?", 2: " Bonjour !", 4: " Voici :", 6: " un ;", 8: " deux"},
        ),
        (
            " dit| «| oui| ?| »| 5| %| ...| -| Non",
            {0: " dit", 2: " « oui ? »", 5: " 5 % ...", 9: " - Non"},
        ),
        (" sagt| »|ja|«| und", {0: " sagt", 2: " »ja«", 4: " und"}),
    ],
)
def test_punctuation_joins_its_word_and_changes_neither_time_nor_probability(texts, expected):
    timed = [
        {"word": text, "start": n, "end": n + 1, "probability": n / 10}
        for n, text in enumerate(texts.split("|"))
    ]
    words = [TimedText(n, n + 1, text, n / 10) for n, text in expected.items()]
    assert _with_punctuation(timed) == words


def test_three_hours_of_tracks_take_a_few_windows_of_memory():
    block = np.ones((3, 10 * RATE), np.float32)
    lecture, asides = [(0, 10_800)], [(start, start + 2) for start in range(5, 10_800, 60)]
    turns = turns_of(lecture, asides, [(1, 2)])
    tracemalloc.start()
    try:
        clips = clips_of((block.copy() for _ in range(1080)), turns)
        windows = windows_of((track, clip, None) for track, clip in clips)
        seconds = sum(window.seconds for window in windows)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert seconds == pytest.approx(10_800 + 180 * 3 + 2)
    assert peak < 30e6  # The tracks are 2 GB.
