"""Mending and saving in the report, with real clicks and keys."""

import io
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from selenium.webdriver import Keys

from tests.explain.driving import aligned, in_both_browsers
from tests.support import two_voices, write, xdc
from xdc_tf import Result
from xdc_tf.evaluation.metrics import si_sdr

CONTROL, SHIFT = Keys.CONTROL, Keys.SHIFT


def name_field(person):
    return f'.lane[data-person="{person}"] input'


def run_as_pasted(command):
    program, *arguments = shlex.split(command)
    assert (program, xdc(*arguments)) == ("xdc", 0)
    return Path(next(own for own in arguments if own.startswith("--output_dir=")).split("=")[1])


@in_both_browsers
def test_the_command_gives_the_sound_and_the_texts_of_the_mended_page(
    page, talk, tmp_path, monkeypatch
):
    turns, name = talk.turns, "=Ana & $(Bo) 'x'"
    page.open_and_record(talk.report, 8000)
    page.drag(2, turns[1].start - 0.2, turns[1].end)
    page.click("#swap")
    page.click('#choices [data-person="1"]')
    page.drag(1, turns[2].start + 1, turns[2].start + 2)
    page.double_click("#new-person")
    page.drag(1, turns[1].start + 1, turns[1].start + 1.5)
    page.press("b", Keys.ARROW_UP, Keys.ARROW_UP, "u", Keys.ARROW_DOWN)
    assert len(page.edits) == 3
    page.press(Keys.ENTER, Keys.HOME, "w", "Hello <b> ")
    page.click(name_field(1))
    page.press(name)
    saved, *texts, command = page.save("result", "txt", "srt", "vtt", "rttm")

    monkeypatch.chdir(tmp_path)
    for path in (talk.recording, saved):
        shutil.copy(path, tmp_path)
    result = Result.load(saved)
    assert result.names == [name, "s2", "s4", "background"]
    assert [own.word for own in result.words].count("<b>") == 1
    folder = run_as_pasted(command)
    assert run_as_pasted(command) == folder
    assert xdc("transcribe", f"./{talk.recording.name}", f"--result={saved.name}", "--rttm") == 0
    for path in texts:
        assert path.read_bytes() == Path(talk.recording.stem + path.suffix).read_bytes()

    page.click('.lane[data-person="1"] [data-part=soloed]')
    start = round(turns[1].start + 0.5, 1)
    track = soundfile.read(folder / f"{talk.recording.stem}_{name}.wav")[0]
    played, true = aligned(page.listen(start, 1.5), track[round((start - 0.1) * 8000) :])
    assert si_sdr(played, true) > 25


@pytest.mark.slow
@in_both_browsers
def test_typed_names_are_only_text_and_outlive_a_reload(page, talk):
    page.open(talk.report)
    page.drag(1, 1)
    page.click(name_field(1))
    page.press("Liz")
    page.click(name_field(2))
    page.press("Caller 2")
    page.click(name_field(3))
    page.press("liz", Keys.ENTER)
    assert page.focused.get_attribute("aria-invalid") == "true"
    page.press(Keys.TAB)
    assert "“liz” was not taken" in page.text("#message")
    assert (page.names, len(page.edits)) == (["Liz", "Caller 2", "s3"], 2)
    page.save("result")
    page.click(name_field(3))
    page.press("Zed")

    page.reload()
    assert page.text("#drafts b").startswith("3 edits")
    page.press(Keys.ESCAPE)
    page.reload()
    page.press(Keys.ENTER)
    page.wait(lambda: page.names == ["Liz", "Caller 2", "Zed"])
    page.press("zz", holding=[CONTROL])
    page.press("z", holding=[CONTROL, SHIFT])
    assert page.names == ["Liz", "Caller 2", "s3"]
    assert page.texts(".paragraph b")[:2] == ["Liz", "Caller 2"]


@pytest.mark.slow
@in_both_browsers
def test_a_name_that_is_being_typed_outlives_another_tab_a_dialog_and_an_undo(page, talk):
    page.open(talk.report)
    page.click(name_field(1))
    page.press("Ana ")
    window = page.browser.current_window_handle
    page.browser.switch_to.new_window("tab")
    page.browser.close()
    page.browser.switch_to.window(window)
    page.press("de ")
    page.press("s", holding=[CONTROL])
    page.wait(lambda: page.all("#saving[open]"))
    page.press(Keys.ESCAPE)
    page.press("Sa")
    page.click("#search")
    page.press("zzz", holding=[CONTROL])
    assert page.names[0] == "Ana de Sa"


@pytest.mark.slow
@in_both_browsers
def test_it_asks_before_closing_until_the_result_is_saved(page, talk):
    page.open(talk.report)
    page.drag(1, talk.turns[1].start + 0.5, talk.turns[1].start + 1)
    page.press("3")
    assert page.text("#message") == "No speech of s1 was found there, so nothing was given."
    assert not page.asks_before_closing
    page.press("w", "x")
    assert (page.asks_before_closing, page.text("#safety")) == (True, "Not saved yet")
    page.save("txt")
    assert page.asks_before_closing
    page.save("result")
    assert (page.asks_before_closing, page.text("#safety")) == (False, "")
    page.click("#undo")
    assert page.asks_before_closing


@pytest.mark.slow
@in_both_browsers
def test_a_slip_in_giving_is_mended_by_giving_again(page, talk):
    page.open(talk.report)
    page.drag(1, 0.3, talk.turns[1].end)
    page.press("23")
    assert (page.texts(".paragraph b")[:2], len(page.edits)) == (["s3", "s2"], 1)


@pytest.mark.slow
@in_both_browsers
def test_numbers_colours_and_the_backgrounds_words_outlive_saving(page, talk, tmp_path):
    def people():
        badges = page.all("#lanes .badge")
        return [(own.text, own.value_of_css_property("background-color")) for own in badges]

    page.open(talk.report)
    page.click(name_field(3))
    page.press("Cy", Keys.ENTER)
    page.drag(2, talk.turns[1].start + 1)
    page.press("u", Keys.ENTER)
    for tab in ("doubts", "people", "why-person"):
        page.click(f"#show-{tab}")
        page.press("n")
        assert "s1" in page.text(f"#{tab}")
        assert "s2" not in page.text(f"#{tab}") + page.text("#words")
    page.select_text(0, "Turn 0")
    page.press(Keys.ESCAPE, "b")
    names, badges, (saved, _) = page.names, people(), page.save("result")
    assert (names, [number for number, _ in badges]) == (["s1", "Cy"], ["1", "3", "B"])
    assert [own.word for own in Result.load(saved).background_words] == ["Turn", "0"]

    page.press("zz")
    (tmp_path / "cut.json").write_text(saved.read_text()[:-50])
    page.one("#file").send_keys(str(tmp_path / "cut.json"))
    page.wait(lambda: page.text("#message") == "cut.json is cut short or damaged.")
    page.one("#file").send_keys(str(saved))
    page.wait(lambda: page.names == names)
    assert xdc("explain", talk.recording, f"--result={saved}", f"--output_dir={tmp_path}") == 0
    page.open(tmp_path / talk.report.name)
    assert (page.names, people()) == (names, badges)
    page.select_text(0, "Turn 0")
    page.press(Keys.ESCAPE, "3")
    assert (page.paragraphs[0], page.texts(".paragraph b")[0]) == ("Turn 0", "Cy")


@pytest.mark.slow
def test_without_storage_or_a_decoder_it_warns_and_still_saves(page, talk):
    page.open(talk.report)
    page.run("Storage.prototype.setItem = () => { throw new Error('no room') }")
    page.run("document.getElementById('sound-0-0').textContent = 'AAAA'")
    page.press(" ")
    page.wait(lambda: "cannot decode the sound" in page.text("#message"))
    page.press(".3")
    assert page.asks_before_closing
    saved, _ = page.save("result")
    # It is a segment of the first turn; which one depends on how far the player got.
    assert "s3" in {turn.speaker for turn in Result.load(saved).turns[:2]}


@pytest.mark.slow
def test_the_command_of_piped_sound_takes_the_pipe_again(page, tmp_path, monkeypatch):
    def pipe():
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(sound)))

    monkeypatch.chdir(tmp_path)
    sound = Path(write("a.wav", two_voices(4).sum(0))).read_bytes()
    pipe()
    assert xdc("explain", "-") == 0
    page.open("stdin.html")
    page.press(Keys.F2, "Ana", Keys.ENTER)
    saved, command = page.save("result")
    assert command.startswith("xdc separate - --result=")
    shutil.copy(saved, tmp_path)
    pipe()
    assert np.any(soundfile.read(run_as_pasted(command) / "stdin_Ana.wav")[0])


@pytest.mark.slow
def test_a_steered_page_is_only_for_reading(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert xdc("explain", write("a.wav", two_voices(4).sum(0)), "--edit=swap time=1-2") == 0
    page.open("a.html")
    page.press(".", "2", "0", Keys.F2, Keys.ESCAPE)
    page.one(".lane input").send_keys("Ana", Keys.ENTER)
    assert page.names[:2] == ["s1", "s2"]
    assert not page.all("#steps li")
    assert not any(page.one(own).is_displayed() for own in ("#save", "#merge", "#giving"))
