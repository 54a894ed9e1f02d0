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


def word(turn, index):
    return f'[data-word="{7 * turn + index}"]'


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
    page.press(Keys.ENTER, Keys.HOME, "wc", "Hello <b>", Keys.ENTER)
    page.click(name_field(1))
    page.press(name)
    saved, *texts, command = page.save("result", "txt", "srt", "vtt", "rttm")

    monkeypatch.chdir(tmp_path)
    for path in (talk.recording, saved):
        shutil.copy(path, tmp_path)
    result = Result.load(saved)
    assert result.names == [name, "s2", "s4", "background"]
    assert [own.word for own in result.words].count("Hello <b>") == 1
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
    assert (page.names, len(page.edits)) == (["Liz", "Caller 2", "Speaker 3"], 2)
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
    assert page.names == ["Liz", "Caller 2", "Speaker 3"]
    assert page.texts(".sentence b")[:4] == ["Liz", "Liz", "Caller 2", "Caller 2"]


@pytest.mark.slow
@in_both_browsers
def test_words_are_heard_searched_corrected_and_given_away_in_place(page, talk):
    page.open(talk.report, height=650)
    page.press("/", "turn 7", Keys.ENTER)
    assert (page.text("#matches"), page.texts(".found")) == ("1 of 1", ["Turn", "7"])
    assert page.position == pytest.approx(talk.turns[7].start, abs=0.06)
    page.click(word(7, 4))
    assert page.texts(".chosen") == ["So", "has", "this."]
    page.wait(lambda: page.all(f".now:not({word(7, 4)})"))
    page.press(Keys.END, "g", f"{talk.turns[7].start:.1f}", Keys.ENTER)

    def places():
        scrolled = page.one("#text").get_property("scrollTop")
        return page.position, scrolled, page.one(word(7, 0)).location, page.one("#tabs").location

    before = places()
    page.double_click('#receivers [data-person="3"]')
    assert page.focused == page.one('#receivers [data-person="3"]')
    assert (len(page.edits), places()) == (1, before)
    assert before[1] > 0
    page.double_click(word(7, 3))
    page.press("sums 123.", Keys.ENTER)
    page.press(Keys.ARROW_RIGHT, Keys.ENTER, "never", Keys.ESCAPE)
    text, _ = page.save("txt")
    assert "s2: Turn 7 has sums 123.\n" in text.read_text()
    assert "s3: So has this. Turn 8" in text.read_text()


@pytest.mark.slow
@in_both_browsers
def test_a_merged_person_is_gone_everywhere_and_a_saved_result_opens_again(page, talk, tmp_path):
    page.open(talk.report)
    page.click("#pair-samples button")
    assert page.position == 0.1
    gone = page.text("#pair-samples button:last-child .clipped")
    page.double_click("#same")
    for tab in ("doubts", "people", "why-person"):
        page.click(f"#show-{tab}")
        page.press("n")
        assert "Speaker" in page.text(f"#{tab}")
        assert gone not in page.text(f"#{tab}") + page.text("#words")
    names, (saved, _) = page.names, page.save("result")
    assert len(names) == 2

    page.press("z")
    (tmp_path / "cut.json").write_text(saved.read_text()[:-50])
    page.one("#file").send_keys(str(tmp_path / "cut.json"))
    page.wait(lambda: page.text("#message") == "cut.json is cut short or damaged.")
    page.one("#file").send_keys(str(saved))
    page.wait(lambda: page.names == names)
    assert xdc("explain", talk.recording, f"--result={saved}", f"--output_dir={tmp_path}") == 0
    page.open(tmp_path / talk.report.name)
    assert page.names == names


@pytest.mark.slow
def test_without_storage_or_a_decoder_it_warns_and_still_saves(page, talk):
    closing = "return !dispatchEvent(new Event('beforeunload', {cancelable: true}))"
    page.open(talk.report)
    page.run("Storage.prototype.setItem = () => { throw new Error('no room') }")
    page.run("document.getElementById('sound-0-0').textContent = 'AAAA'")
    assert not page.run(closing)
    page.press(" ")
    page.wait(lambda: "cannot decode the sound" in page.text("#message"))
    page.press(".3")
    saved, _ = page.save("result")
    assert Result.load(saved).turns[0].speaker == "s3"
    assert page.run(closing)
    assert "save your work" in page.text("#safety")
    page.press("z")
    assert not page.run(closing)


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
    assert page.names[:2] == ["Speaker 1", "Speaker 2"]
    assert not page.all("#steps li")
    assert not any(page.one(own).is_displayed() for own in ("#save", "#merge", "#giving"))
