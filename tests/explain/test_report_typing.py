"""Correcting the words in the report, with real clicks and keys."""

import pytest
from selenium.webdriver import Keys

from tests.explain.driving import in_both_browsers
from tests.transcription.support import said
from xdc_tf import Result

pytestmark = pytest.mark.slow
CONTROL, SHIFT = Keys.CONTROL, Keys.SHIFT


@in_both_browsers
def test_a_paragraph_is_typed_in_divided_given_away_and_undone(page, talk):
    page.open(talk.report, height=650)
    before = page.paragraphs
    page.select_text(1, "has words")
    page.press("b 123 <i>k")
    page.select_text(1, "this")
    page.press(Keys.DELETE, "that too, ")
    page.wait(lambda: len(page.edits) == 2)
    page.press("yes")
    page.select_text(1, "So")
    page.press(Keys.ARROW_LEFT, Keys.ENTER, "And ")
    page.click('#receivers [data-person="3"]')
    assert not page.is_playing
    assert page.paragraphs[1:3] == ["Turn 1 b 123 <i>k.", "And So has that too, yes."]

    result = Result.load(page.save("result")[0])
    assert [own.text for own in result.segments] == page.paragraphs
    assert [own.speaker for own in result.segments[1:3]] == ["s2", "s3"]
    kept = {(own.word, own.start, own.end) for own in talk.result.words}
    lost = kept - {(own.word, own.start, own.end) for own in result.words}
    assert sorted(word for word, *_ in lost) == ["has", "this.", "words."]

    page.select_text(0, "Turn")
    page.press("z" * len(page.edits), holding=[CONTROL])
    assert (page.paragraphs, page.edits) == (before, [])
    page.press("z", holding=[CONTROL, SHIFT])
    assert page.paragraphs != before


@in_both_browsers
def test_the_keys_alone_go_through_the_paragraphs_and_join_them(page, talk):
    page.open(talk.report)
    page.press("w", Keys.ARROW_DOWN, Keys.END, Keys.ENTER, "More", Keys.HOME)
    assert page.paragraphs[1:3] == ["Turn 1 has words. So has this.", "More"]
    page.press(Keys.BACKSPACE, "!", Keys.HOME, Keys.ARROW_LEFT, "?")
    assert page.paragraphs[:2] == [
        "Turn 0 has words. So has this.?",
        "Turn 1 has words. So has this.! More",
    ]
    page.press("k", holding=[CONTROL])
    page.wait(lambda: page.position > 0.6)
    page.press("j", holding=[CONTROL])
    page.press("k", holding=[CONTROL])
    page.press("?", Keys.ESCAPE, "3")
    assert (page.is_playing, page.texts(".paragraph b")[0]) == (False, "s3")
    assert page.paragraphs[0].endswith("this.??")


@in_both_browsers
def test_doubtful_words_and_a_turn_without_words_are_stepped_to_and_corrected(page, talk):
    page.open(talk.report)
    assert page.marked("doubtful") == ["words."]
    assert page.texts(".wordless b") == [talk.turns[6].speaker]
    assert f"{talk.turns[6].speaker}: [no words]\n" in page.save("txt")[0].read_text()
    page.press("nn")
    assert (page.text("#message")[-9:], page.marked("picked")) == ("“words.”?", ["words."])
    page.press("w", "birds.")
    page.press("g", holding=[CONTROL])
    assert page.text("#message").endswith("no words")
    page.press("All that was missed.")
    result = Result.load(page.save("result")[0])
    assert (page.marked("doubtful"), page.all(".wordless")) == ([], [])
    assert page.texts("#doubt-list small")[1:3] == ["corrected"] * 2
    assert result.segments[2].text == "Turn 2 has birds. So has this."
    typed, turn = result.segments[6], talk.turns[6]
    assert (typed.text, typed.speaker) == ("All that was missed.", turn.speaker)
    assert (typed.start, typed.end) == pytest.approx((turn.start, turn.end), abs=0.4)
    assert len(result.words) == len(talk.result.words) + 4


@in_both_browsers
def test_a_paragraph_is_emptied_and_typed_anew(page, talk):
    page.open(talk.report)
    page.press("w")
    for keys in (Keys.DELETE, Keys.BACKSPACE + "New"):
        page.press("a", holding=[CONTROL])
        page.press(keys)
        page.press("z", holding=[CONTROL])
        assert page.paragraphs[0] == "Turn 0 has words. So has this."
    page.press("a", holding=[CONTROL])
    page.press(Keys.DELETE, Keys.ESCAPE)
    assert page.texts(".wordless b")[0] == "s1"
    page.press("w", "Anew", Keys.ESCAPE)
    assert Result.load(page.save("result")[0]).segments[0].text == "Anew"


def test_an_input_method_and_a_paste_give_only_text(page, talk):
    page.open(talk.report)
    page.select_text(0, "has words")
    composing = {"text": "kaigi", "selectionStart": 5, "selectionEnd": 5}
    page.browser.execute_cdp_cmd("Input.imeSetComposition", composing)
    page.run("return new Promise((done) => setTimeout(done, 1300))")
    assert (page.edits, page.asks_before_closing) == ([], True)
    page.browser.execute_cdp_cmd("Input.insertText", {"text": "会議"})
    page.select_text(1, "Turn 1")
    page.press("c", holding=[CONTROL])
    page.select_text(0, "So")
    page.press("v", holding=[CONTROL])
    page.browser.execute_cdp_cmd("Input.insertText", {"text": " <b>x</b>\n\ny"})
    page.press("z")
    assert page.paragraphs[:2] == ["Turn 0 会議. Turn 1 <b>x</b>", "yz has this."]
    assert [own.text for own in Result.load(page.save("result")[0]).segments] == page.paragraphs


@in_both_browsers
def test_find_goes_on_after_a_correction_and_all_is_replaced_in_one_step(page, talk):
    page.open(talk.report)
    page.press("/", "words so", Keys.ENTER * 2)
    assert (page.text("#matches"), page.marked("picked")) == ("2 of 8", ["words. So"])
    page.press(Keys.ESCAPE, Keys.ENTER, "none")
    page.click("#next-match")
    assert page.text("#matches") == "2 of 7"
    assert page.position == pytest.approx(talk.result.words[17].start, abs=0.06)
    page.press("/", "has", Keys.ENTER)
    page.one("#replacement").send_keys("it has", Keys.ENTER, Keys.ENTER)
    assert page.paragraphs[:2] == [
        "Turn 0 it has words. So it has this.",
        "Turn 1 has none has this.",
    ]
    page.press("h", holding=[CONTROL])
    page.press("turn")
    page.click("#replace-all")
    assert (page.text("#message"), len(page.edits)) == ("8 places replaced.", 4)
    page.press("z")
    assert page.paragraphs[1] == "Turn 1 has none has this."


@in_both_browsers
def test_a_paragraph_that_comes_to_start_earlier_keeps_the_selection(page, talk, tmp_path):
    words = [*said("s1", 1, "Listen."), *said("s2", 1.2, "So that is all.")]
    talk.result.with_words(words).save(tmp_path / "r.json")
    page.open(talk.report)
    page.one("#file").send_keys(str(tmp_path / "r.json"))
    page.wait(lambda: "So that is all." in page.paragraphs)
    index = page.paragraphs.index("So that is all.")
    page.select_text(index, "So")
    page.press("Well then, so", Keys.END)
    page.press(Keys.ARROW_LEFT * 4, holding=[SHIFT])
    page.press("it.")
    assert [own for own in page.paragraphs if own] == ["Well then, so that is it.", "Listen."]


def test_the_text_follows_the_sound_again_after_a_correction(page, talk):
    page.open(talk.report, height=500)
    page.select_text(2, "has")
    page.press("had", Keys.ESCAPE, ">>>>>> ")
    page.wait(lambda: page.position > talk.turns[8].start + 0.5)
    page.press(" ")
    box, last = page.one("#text").rect, page.all(".paragraph p")[8].rect
    assert box["y"] < last["y"] < box["y"] + box["height"]
    assert len(page.marked("now")) == 1
