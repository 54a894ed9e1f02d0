"""The report in headless Chromium."""

import base64
import io
import json
import shlex

import numpy as np
import pytest
import soundfile
from selenium import webdriver
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

from tests.browser import open_page, select, settle, start_browser
from tests.support import two_voices, write, xdc
from xdc_tf import explain
from xdc_tf.audio.recording import ArrayRecording
from xdc_tf.evaluation.metrics import si_sdr
from xdc_tf.explain import packing
from xdc_tf.people import read_rttm
from xdc_tf.people.evidence import Evidence

NAME = "</script><img src=x onerror=alert(1)>%DATA% & 会議.wav"


@pytest.fixture(scope="module")
def browser():
    with start_browser() as browser:
        yield browser


@pytest.fixture
def show(browser, tmp_path):
    def show(explanation, width=1300, **options):
        explain.write_report(explanation, tmp_path / "r.html", NAME, **options)
        open_page(browser, tmp_path / "r.html", width)

    yield show
    assert browser.get_log("browser") == []


@pytest.mark.parametrize("model", ["bundled", "separator"])
def test_a_click_shows_the_shares_that_python_gives(model, request, show, browser):
    e = request.getfixturevalue(model).explain(two_voices(4).sum(0), 8000)
    show(e, start=10)
    plot = select(browser, ".plot")[0]
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", plot)
    offset = (plot.size["width"] // 4, plot.size["height"] // 4)
    webdriver.ActionChains(browser).move_to_element_with_offset(plot, *offset).click().perform()
    plot.send_keys(Keys.ARROW_UP)
    frame, bin_ = (
        int(select(browser, "#why")[0].get_attribute(f"data-{k}")) for k in ("frame", "bin")
    )
    assert (e.times[frame], e.frequencies[bin_]) == (
        pytest.approx(3, abs=0.05),
        pytest.approx(275, abs=35),
    )
    assert f"{10 + e.times[frame]:.2f} s" in select(browser, "#point")[0].text
    expected = explain.attribute(e, e.times[frame], e.frequencies[bin_])
    rows = [
        [float(row.get_attribute(f"data-{k}")) for k in ("speaker", "template", "share")]
        for row in select(browser, "#reasons li")
    ]
    assert rows[0][2] == pytest.approx(expected.max(), abs=0.01)
    for speaker, template, share in rows:
        assert share == pytest.approx(expected[int(speaker), int(template)], abs=0.01)


def test_names_stay_text_players_play_and_templates_are_sorted(bundled, show, browser):
    show(bundled.explain(two_voices(4, 44100).sum(0), 44100, adapt_room=True), width=380)
    assert select(browser, "h1")[0].text == NAME
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert len(select(browser, "#room path")) == 3
    uses = [
        float(card.get_attribute("data-use"))
        for card in select(browser, ".cards:first-of-type .card")
    ]
    assert len(uses) > 5
    assert uses == sorted(uses, reverse=True)
    picture = select(browser, ".speaker img")[0].get_attribute("src")
    browser.execute_script("document.querySelector('[value=mask]').click()")
    assert select(browser, ".speaker img")[0].get_attribute("src") != picture
    assert len(select(browser, "audio")) == 3
    browser.execute_script("document.querySelectorAll('audio')[2].play()")
    position = "return parseFloat(document.querySelector('.playhead').style.left)"
    WebDriverWait(browser, 30).until(lambda _: (browser.execute_script(position) or 0) > 5)


@pytest.mark.parametrize("samples", [5, 8000])
def test_silence_has_a_report_too(samples, bundled, show, browser):
    show(bundled.explain(np.zeros(samples), 8000))
    assert "is silent" in select(browser, ".speaker h2")[0].text


def press(browser, keys):
    for key in keys:
        select(browser, "body")[0].send_keys(key)
    settle(browser)


def click(browser, selector):
    select(browser, selector)[0].click()
    settle(browser)


def drag(browser, lanes, person, start, end):
    """Along a lane, in seconds; a click if they are equal."""
    (lane,) = select(browser, f'#{lanes} .bars[data-person="{person}"]')
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", lane)
    first, last = (float(lane.get_attribute(f"data-{edge}")) for edge in ("from", "to"))
    down, up = (
        round(((s - first) / (last - first) - 0.5) * lane.size["width"]) for s in (start, end)
    )
    actions = webdriver.ActionChains(browser, 0).move_to_element_with_offset(lane, down, 0)
    actions.click_and_hold().move_by_offset(up - down, 0).release().perform()
    settle(browser)


def played(browser, person):
    """Where the sound in a person's player begins, in samples, and that sound."""
    (audio,) = select(browser, f'.speaker[data-person="{person}"] audio')
    sound, rate = soundfile.read(
        io.BytesIO(base64.b64decode(audio.get_attribute("src").split(",")[1]))
    )
    return round(float(audio.get_attribute("data-begins")) * rate), sound


def test_the_shown_command_gives_the_sound_and_the_turns_of_the_mended_page(
    meeting, browser, tmp_path, monkeypatch
):
    sources, truth = meeting
    monkeypatch.chdir(tmp_path)
    name, person = "-it's $(a) call.wav", "=Ana & $(Bo) 'x'"
    write(name, sources.sum(0), subtype="FLOAT")
    assert xdc("explain", f"./{name}", "--num_speakers=3", "--start=0.1") == 0
    browser.execute_cdp_cmd(
        "Page.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)}
    )
    open_page(browser, (tmp_path / name).with_suffix(".html"))

    drag(browser, "overview", 2, truth[1].start - 0.3, truth[1].end)
    click(browser, '#swap [data-person="1"]')
    assert browser.execute_script("return player.played.length") == 1
    drag(browser, "closeup", 1, truth[2].start + 1, truth[2].start + 2)
    click(browser, "#new-person")
    drag(browser, "closeup", 1, truth[0].start + 0.5, truth[0].start + 0.5)
    press(browser, "2z")
    Select(select(browser, "#overview select")[2]).select_by_value("2")
    field = select(browser, "#overview input")[0]
    field.send_keys("a/b", Keys.ENTER)
    assert "file name" in field.get_attribute("validationMessage")
    field.send_keys(Keys.CONTROL, "a", Keys.NULL, person, Keys.ENTER)
    settle(browser)
    assert select(browser, "#edit-list li")[-1].text == f"Speaker 1 is called {person}"
    click(browser, "#save")
    saved = (tmp_path / name).with_suffix(".edits.json")
    WebDriverWait(browser, 30, 0.05).until(lambda _: saved.exists())
    actions = [edit["action"] for edit in json.loads(saved.read_text())["edits"]]
    assert actions == ["swap", "add", "give", "merge", "rename"]

    program, *arguments = shlex.split(select(browser, "#command")[0].text)
    assert (program, xdc(*arguments)) == ("xdc", 0)
    stem, turns = f"mended/{name[:-4]}", read_rttm(f"mended/{name[:-4]}.rttm")
    assert len(list(tmp_path.glob("mended/*.wav"))) == 3
    for number, own in ((1, person), (2, "s2"), (4, "s4")):
        first, sound = played(browser, number)
        assert si_sdr(sound, soundfile.read(f"{stem}_{own}.wav")[0][first:][: len(sound)]) > 25
        spans = [[t.start - 0.1, t.end - 0.1] for t in turns if t.speaker == own.replace(" ", "_")]
        shown = browser.execute_script(f"return lineup.turns.get({number})")
        np.testing.assert_allclose(shown, spans, atol=0.002)
    kept = [turn.end - turn.start for turn in truth[3:] if turn.track]
    assert sum(t.end - t.start for t in turns if t.speaker == "s2") == pytest.approx(sum(kept), 0.1)

    assert xdc("explain", *arguments[1:]) == 0
    open_page(browser, (tmp_path / "mended" / name).with_suffix(".html"))
    assert select(browser, "#overview input")[0].get_attribute("value") == person
    assert browser.get_log("browser") == []


def test_a_long_page_steps_through_its_doubts_with_the_numbers_that_decided(
    bundled, meeting, show, browser, monkeypatch
):
    # The economies of an hour's page.
    monkeypatch.setattr(packing, "_SOUND_BYTES", 2e5)
    monkeypatch.setattr(packing, "_FEWEST_ACTIVATIONS", 0)
    mixture = meeting[0].sum(0)
    job = bundled.start(ArrayRecording(mixture, 8000), num_speakers="auto", refine=True)
    evidence = Evidence.of(job.cast)
    show(job)
    assert "one frame in 3" in select(browser, "#savings")[0].text
    assert "outside the explanation" in select(browser, "#refined")[0].text
    press(browser, "nnp")
    worst = evidence.most_doubtful()[0]
    assert evidence.doubt[worst] == evidence.doubt[evidence.seconds > 0.2].max()
    rows = select(browser, "#likenesses li")
    shown = [float(row.get_attribute("data-likeness")) for row in rows]
    np.testing.assert_allclose(shown, evidence.likeness[worst], atol=1e-3)
    assert rows[evidence.tracks[worst]].get_attribute("class") == "chosen"
    assert len(select(browser, "#likenesses button")) == 9

    drag(browser, "overview", 3, meeting[1][6].start + 1, meeting[1][6].start + 1)
    first, sound = played(browser, 3)
    assert first < 20 * 8000 < first + len(sound)  # It joins two compressed pieces.
    assert si_sdr(sound, np.concatenate(list(job.blocks()), 1)[2, first:][: len(sound)]) > 10
    assert select(browser, "#reasons li")[0].get_attribute("data-speaker") == "2"
