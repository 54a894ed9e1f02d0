"""A result's words and segments, through its edits and its file."""

import dataclasses
import json

import pytest

from tests.transcription.support import said, saved_talk
from xdc_tf import InputError, Result
from xdc_tf.results import Segment


@pytest.fixture
def result():
    """Zoë's turn has no words."""
    return saved_talk().with_words(said("s1", 1, "One two three."))


def reopened(result, change=lambda content: None):
    content = json.loads(result.to_json())
    change(content)
    return Result.from_json(json.dumps(content))


def test_segments_are_the_paragraphs_and_the_turns_without_words(result):
    segments = [Segment(1, 1.9, "s1", "One two three."), Segment(3.776, 7.04, "Zoë", "")]
    assert result.segments == segments
    assert json.loads(result.to_json())["segments"] == list(map(vars, segments))


def test_a_word_may_be_changed_in_the_file_and_a_segment_alone_is_refused(result):
    changed = reopened(result, lambda content: content["words"][0].update(word="Won"))
    assert changed.segments[0].text == "Won two three."
    assert Result.from_json(result.to_json().replace("two", "too")).words[1].word == "too"
    assert Result.from_json(result.to_json().replace('"s1"', '"Ana"')).segments[0].speaker == "Ana"
    assert reopened(result, lambda content: content.pop("words")).words is None
    for change in ({"text": "Typed"}, {"speaker": "s1"}, {"end": 7}):
        with pytest.raises(InputError, match=r"segment 2, at 3.776 s, is not what its words say"):
            reopened(result, lambda content: content["segments"][1].update(change))  # noqa: B023


def test_words_come_back_from_the_background_of_a_saved_result(result):
    given = reopened(result.give("s1", "background", 1.3, 3.5))
    assert [word.word for word in given.words] == ["One"]
    assert given.give("background", "s1", 1.3, 3.5).words == result.words


def test_a_sentence_that_is_given_to_someone_who_is_talking_stays_whole(result):
    result = result.with_words([*result.words, *said("Zoë", 1.1, "Yes, it is.")])
    given = reopened(result.give("Zoë", "s1", 1, 2))
    assert [own.text for own in given.segments] == ["One two three.", "Yes, it is.", ""]


def test_people_keep_their_numbers_and_a_new_one_takes_nobodys(result):
    merged = reopened(result.add("Cy").merge("Zoë", into="s1"))
    assert merged.channels[0].numbers == [1, 3]
    assert (merged.add().speakers, merged.add("Di").channels[0].numbers) == (
        ["s1", "Cy", "s4"],
        [1, 3, 4],
    )


def test_the_speech_detector_is_kept(result):
    assert reopened(dataclasses.replace(result, speech_detector="new")).speech_detector == "new"
