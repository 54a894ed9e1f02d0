"""The transcript, the subtitles, the labels and the TextGrid, read back by other parsers."""

import dataclasses
import html
import itertools
import random
import re

import av
import pytest
import srt
import webvtt
from praatio import textgrid

from tests.transcription.support import said, saved_talk, talk_of
from xdc_tf import InputError
from xdc_tf.results import Word
from xdc_tf.results.paragraphs import format_txt
from xdc_tf.results.subtitles import format_srt, format_vtt
from xdc_tf.results.tiers import format_labels, format_textgrid

LONG = "I had a look at the company's website, and it says that we put fashion into electronics."


def cues(result):
    return [
        (cue.start.total_seconds(), cue.end.total_seconds(), cue.content.split("\n"))
        for cue in srt.parse(format_srt(result))
    ]


def spoken_txt(result):
    """Without the two turns of the saved talk, in which nothing is said."""
    return re.sub(r".* \[no words\]\n", "", format_txt(result))


def by_ffmpeg(path, text):
    """Each cue as FFmpeg hands it to the renderer, with any markup in braces."""
    path.write_text(text, "utf-8")
    with av.open(path) as file:
        packets = (packet for packet in file.demux() if packet.size)
        return [own.ass.decode().split(",", 8)[8] for p in packets for own in p.decode()]


def test_a_listener_does_not_cut_a_sentence_but_an_answer_does():
    result = talk_of(
        said("Ana", 1, "We could make it"),
        said("Ben", 2.5, "Mm|-hmm."),
        said("Ana", 3.5, "of plastic. Ask Dr. Lee what it costs"),
        said("Ben", 4.7, "Yes."),
        said("Ben", 6.0, "about twelve euros each"),
        said("Ana", 7.4, "Good."),
        said("Ana", 3725, "Later."),
    )
    assert spoken_txt(result).splitlines() == [
        "[00:00:01] Ana: We could make it of plastic.",
        "[00:00:02] Ben: Mm-hmm.",
        "[00:00:04] Ana: Ask Dr. Lee what it costs",
        "[00:00:04] Ben: Yes. about twelve euros each",
        "[00:00:07] Ana: Good.",
        "[01:02:05] Ana: Later.",
    ]


def test_a_short_answer_for_which_the_speaker_waits_stands_in_its_place():
    result = talk_of(
        said("Ana", 1, "Anything else,"), said("Ben", 2.5, "No."), said("Ana", 4, "goodbye.")
    )
    assert [line[11:] for line in spoken_txt(result).splitlines()] == [
        "Ana: Anything else,",
        "Ben: No.",
        "Ana: goodbye.",
    ]


def test_a_sentence_that_goes_on_after_a_listeners_words_is_whole():
    result = talk_of(
        said("Ana", 11, "Yeah, number"),
        said("Ben", 11.7, "We'll save the people."),
        said("Ana", 13, "five, I picked knife."),
    )
    assert [own.text for own in result.segments[2:]] == [
        "Yeah, number five, I picked knife.",
        "We'll save the people.",
    ]


def test_a_lecture_has_paragraphs():
    lines = spoken_txt(talk_of(said("Ana", 10, " ".join([LONG] * 40)))).splitlines()
    assert len(lines) == 5
    assert all(line.endswith("electronics.") for line in lines)


def test_cues_break_at_punctuation_and_pauses():
    result = talk_of(said("Ana", 1, LONG), said("Ana", 9, "So"), said("Ana", 11, "there."))
    assert cues(result) == [
        (1.0, 3.4, ["Ana: I had a look at", "the company's website,"]),
        (3.4, 6.5, ["Ana: and it says that we put", "fashion into electronics."]),
        (9.0, 9.8, ["Ana: So"]),
        (11.0, 11.8, ["Ana: there."]),
    ]


def test_people_who_talk_at_once_share_a_cue():
    result = talk_of(said("Ana", 1, "It might look small."), said("Ben", 1.5, "Yeah."))
    assert cues(result) == [(1.0, 2.6, ["Ana: It might look small.", "Ben: Yeah."])]
    assert "<v Ana>- It might look small.</v>\n<v Ben>- Yeah.</v>\n" in format_vtt(result)


def test_a_shared_cue_lasts_until_its_words_are_said():
    result = talk_of(
        said("Ana", 1, "It might look small, you know.", 0.5),
        said("Ben", 1.2, "Yeah."),
        said("Cy", 2.6, "Well, it does not to me.", 0.5),
    )
    assert [own[:2] for own in cues(result)] == [(1.0, 4.0), (4.0, 6.0)]


@pytest.mark.parametrize("name", ["Dr. Alexandra Montgomery", "Ana " * 15 + "Bo"])
def test_a_long_name_is_whole(name):
    found = [lines for *_, lines in cues(talk_of(said(name, 1, f"Responsibilities. {LONG}")))]
    assert all(lines[0].startswith(f"{name}: ") for lines in found)
    shown = " ".join(line.removeprefix(f"{name}: ") for lines in found for line in lines)
    assert shown == f"Responsibilities. {LONG}"


def test_arabic_lines_run_from_right_to_left():
    text = "\u0635\u0628\u0627\u062d \u0627\u0644\u062e\u064a\u0631."
    result = talk_of(said("Ana", 1, text), said("Ben", 1.1, "Hi."))
    assert cues(result)[0][2] == [f"\u202bAna: {text}\u202c", "Ben: Hi."]
    assert f"<v Ana>\u202b- {text}\u202c</v>" in format_vtt(result)


def test_chinese_breaks_between_characters_and_never_before_punctuation():
    text = "我们今天讨论遥控器的设计、材料和成本。" * 5
    lines = [line for *_, own in cues(talk_of(said("李", 1, "|".join(text), 0.15))) for line in own]
    lines = [line.removeprefix("李: ") for line in lines]
    assert "".join(lines) == text
    assert all(len(line) <= 21 and line[0] not in "、。" for line in lines)


@pytest.mark.parametrize("seed", range(12))
def test_any_talk_keeps_the_limits_and_every_word(seed):
    rng, words = random.Random(seed), []
    names = ["Ana", "Ben", "So long a name as tw", "Di"][: 1 + seed % 4]
    for name in names:
        time = rng.uniform(0.1, 2)
        for number in range(150):
            text = name[:2] + str(number) + rng.choice(["", "", "", ",", ".", "x" * 9, "y" * 50])
            length = rng.choice([0, 0.2, 0.3, 0.4, 0.6] * 5 + [9])
            words.append(Word(time, time + length, name, text))
            time += length + rng.choice([0] * 8 + [0.5, 4])
    result = talk_of(words)
    found = cues(result)
    assert all(0.19 < end - start < 7.001 and len(lines) <= 2 for start, end, lines in found)
    assert max(len(line) for *_, lines in found for line in lines) <= 42
    assert all(first[1] <= second[0] for first, second in itertools.pairwise(found))
    captions = webvtt.from_string(format_vtt(result)).captions
    assert [own.start for own in captions] == re.findall(
        r"(\S+) -->", format_srt(result).replace(",", ".")
    )
    for name in names:
        shown = re.findall(rf"<v {name}>(?:- )?(.*?)</v>", format_vtt(result), re.DOTALL)
        own = [word for word in words if word.speaker == name]
        assert re.sub(r"\s", "", "".join(shown)) == "".join(word.word for word in own)
        for word in own:
            mark = re.match(r"..\d+", word.word)[0] + r"(?!\d)"
            start, end, _ = next(cue for cue in found if re.search(mark, " ".join(cue[2])))
            # A cue may have to wait for the two before it, which here last up to 7 s each.
            assert start - 14 < word.start < end + 0.001


def test_markup_stays_text(tmp_path):
    text = r"<b>x</b> {\an8} --> a\Nb &lt;"
    result = talk_of(said("R&D {1}", 1, text))
    (shown,) = by_ffmpeg(tmp_path / "a.srt", format_srt(result))
    assert shown == "R&D (1): \u2039b\u203ax\u2039/b\u203a (\u2216an8) --\u203a a\u2216Nb &lt;"
    (caption,) = webvtt.from_string(format_vtt(result)).captions
    assert (html.unescape(caption.voice), html.unescape(caption.text)) == ("R&D {1}", text)
    assert by_ffmpeg(tmp_path / "a.vtt", format_vtt(result))[0].startswith("<b>x</b>")


def test_corrected_words_may_be_empty_or_many():
    words = said("Ana", 1, "a b|c d e")
    words[1] = dataclasses.replace(words[1], word=" ")
    words[3] = dataclasses.replace(words[3], word="one\n\ntwo\tthree\u2028\ud800", end=9)
    assert spoken_txt(talk_of(words)) == "[00:00:01] Ana: a c one two three \ufffd e\n"


def test_no_words():
    assert [own(talk_of()) for own in (format_txt, format_srt, format_vtt)] == [
        "[00:00:00] s1: [no words]\n[00:00:03] Zoë: [no words]\n",
        "",
        "WEBVTT\n\n",
    ]
    with pytest.raises(InputError, match="no words yet"):
        format_srt(dataclasses.replace(saved_talk(), words=None))


def tiers_in(result, tmp_path):
    (tmp_path / "a.TextGrid").write_text(format_textgrid(result), "utf-8")
    grid = textgrid.openTextgrid(tmp_path / "a.TextGrid", False, "error")
    return {tier.name: [tuple(entry) for entry in tier.entries] for tier in grid.tiers}


def test_labels_and_tiers_without_words(tmp_path):
    result = dataclasses.replace(saved_talk(), words=None).add("Nobody")
    assert format_labels(result) == "0.200000\t3.440000\ts1\n3.776000\t7.040000\tZoë\n"
    assert tiers_in(result, tmp_path) == {
        "s1": [(0.2, 3.44, "s1")],
        "Zoë": [(3.776, 7.04, "Zoë")],
        "Nobody": [],
    }


def test_labels_and_tiers_keep_words_that_lie_outside_the_turns(tmp_path):
    result = talk_of(said("s1", 3.2, 'Say "no"\tnow'), said("Ana", 5, "Hi."))
    assert format_labels(result).splitlines()[0] == '0.200000\t3.440000\ts1: Say "no" now'
    assert tiers_in(result, tmp_path) == {
        "s1": [(0.2, 3.44, 'Say "no" now')],
        "Zoë": [(3.776, 7.04, "[\u2026]")],
        "Ana": [(5, 5.3, "Hi.")],
    }


@pytest.mark.parametrize("mark", "?!:")
def test_no_line_begins_with_a_french_mark_though_the_line_before_is_full(mark):
    text = f"Est-ce que vous avez bien reçu ma note {mark} Elle est partie hier avec le courrier du"
    lines = [line for *_, own in cues(talk_of(said("s1", 1, text, 0.1))) for line in own]
    assert any(f"note {mark}" in line for line in lines)
