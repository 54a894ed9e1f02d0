"""What the report shows: its explanations and its layout."""

import dataclasses
import re

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys

from tests.explain.driving import in_both_browsers
from tests.support import two_voices, write, xdc
from xdc_tf import explain

pytestmark = pytest.mark.slow

NAME = "</script><img src=x onerror=alert(1)>%DATA% %SCRIPT% & 会議.wav"


def decimals_in(text):
    return [float(own) for own in re.findall(r"-?\d\.\d\d", text)]


@pytest.fixture
def show(page, tmp_path):
    def show(explanation, width=1300, **options):
        explain.write_report(explanation, tmp_path / "r.html", NAME, **options)
        page.open(tmp_path / "r.html", width)
        page.click("#show-why-point")
        page.settle()

    return show


@pytest.mark.parametrize("model", ["bundled", "separator"])
def test_a_click_shows_the_shares_that_python_gives(model, request, show, page):
    e = request.getfixturevalue(model).explain(two_voices(4).sum(0), 8000)
    show(e, start=10)
    plot = page.one("#recording-plot .plot")
    offset = (plot.size["width"] // 4, plot.size["height"] // 4)
    ActionChains(page.browser, 0).move_to_element_with_offset(plot, *offset).click().perform()
    page.press(Keys.ARROW_UP)
    page.settle()
    frame, bin_ = map(int, page.numbers(page.one("#point"), "frame", "bin"))
    assert (e.times[frame], e.frequencies[bin_]) == (
        pytest.approx(3, abs=0.05),
        pytest.approx(275, abs=35),
    )
    assert page.text("#point").startswith("0:13.0, ")
    assert page.position == 13
    expected = explain.attribute(e, e.times[frame], e.frequencies[bin_])
    rows = [page.numbers(row, "person", "template", "share") for row in page.all("#reasons li")]
    assert rows[0][2] == pytest.approx(expected.max(), abs=0.01)
    for person, template, share in rows:
        assert share == pytest.approx(expected[int(person) - 1, int(template)], abs=0.01)


@in_both_browsers
def test_names_stay_text_nothing_is_fetched_and_templates_are_sorted(bundled, show, page):
    show(bundled.explain(two_voices(4, 44100).sum(0), 44100, adapt_room=True), width=400)
    assert page.texts("h1") == [NAME]
    assert page.run("return performance.getEntriesByType('resource')") == []
    assert len(page.all("#room path[d]")) == 3
    pixels = "return document.querySelector('#track-plot canvas').toDataURL()"
    picture = page.run(pixels)
    page.click("#show-mask")
    page.settle()
    assert page.run(pixels) != picture
    page.click("#show-templates")
    page.settle()
    uses = [page.numbers(card, "use") for card in page.all(".gallery:first-child .card")]
    assert len(uses) > 5
    assert uses == sorted(uses, reverse=True)


@pytest.mark.parametrize("rate", [8000, 16000])
def test_the_upper_bands_network_is_named_where_it_was_used(rate, bundled, show, page):
    show(bundled.explain(two_voices(1, rate).sum(0), rate))
    assert page.one("#upper-band").is_displayed() == (rate > 8000)


@pytest.mark.parametrize("samples", [5, 8000])
def test_silence_has_a_report_too(samples, bundled, show, page):
    show(bundled.explain(np.zeros(samples), 8000))
    assert page.text("#track-note") == "is silent here"
    page.press(".n[]t2+f", Keys.ARROW_DOWN, " ")
    page.wait(lambda: not page.is_playing)


def test_the_worst_doubt_comes_first_with_the_numbers_that_decided(page, talk):
    evidence = talk.result.channels[0].evidence
    worst = evidence.most_doubtful()[0]
    page.open(talk.report)
    assert len(page.all("#doubt-list li")) == len(evidence.most_doubtful()) + 2
    page.click("#next-doubt")
    page.click("#show-why-person")
    shown = [float(text) for text in page.texts("#likenesses [data-part=value]")]
    np.testing.assert_allclose(shown, np.sort(evidence.likeness[worst])[::-1], atol=0.0051)
    assert page.numbers(page.one("#likenesses .owner"), "person") == [evidence.tracks[worst] + 1]
    assert len(page.all("#likenesses button")) == 9
    assert "worth a listen" in page.text("#person-doubt")


def test_only_people_who_are_alike_are_asked_about(page, talk, tmp_path):
    page.open(talk.report)
    assert not page.one("#pair").is_displayed()
    channel = talk.result.channels[0]
    evidence = channel.evidence
    likeness = np.where(evidence.tracks[:, None] == np.arange(3), 0.8, 0.1)
    likeness[evidence.tracks == 0, 2] = 0.78
    alike = dataclasses.replace(evidence, likeness=likeness)
    channel = dataclasses.replace(channel, evidence=alike, people_heard=4)
    dataclasses.replace(talk.result, channels=(channel,)).save(tmp_path / "r.json")
    page.one("#file").send_keys(str(tmp_path / "r.json"))
    page.wait(lambda: page.one("#pair").is_displayed())
    assert page.texts("#pair-samples .badge") == ["1", "3"]
    assert decimals_in(page.text("#pair-likeness")) == [0.44, 0.8]
    page.double_click("#same")
    assert (page.names, page.one("#pair").is_displayed()) == (["s1", "s2"], False)

    assert "4 people were heard" in page.text("#note")
    page.press(".0")
    assert "were heard" not in page.text("#note")


@in_both_browsers
def test_in_a_laptops_window_the_pictures_fit_and_the_keys_scroll_a_panel(page, talk):
    page.open(talk.report, 1366, 650)
    page.press("e")
    page.settle()
    bottom = page.one("footer").rect["y"]
    for plot in page.all("#why-point .plot"):
        assert 60 <= plot.rect["height"] <= bottom - plot.rect["y"]
    panel = page.one("#explanation")
    for key in (Keys.ARROW_DOWN, Keys.PAGE_DOWN, Keys.END, " "):
        # Again and again, as a browser may drop a key while it still scrolls.
        page.wait(lambda key=key: page.press(key) or panel.get_property("scrollTop") > 0)
        page.wait(lambda: page.press(Keys.HOME) or not page.focused.get_property("scrollTop"))
    assert (page.position, page.is_playing) == (0.1, False)
    page.press("y")
    assert page.focused == page.one("#why-person")


def test_in_a_narrow_window_a_doubt_plays_with_its_lane_in_view(page, talk):
    page.open(talk.report, 400, 700)
    page.press("f")
    assert "?" in page.text("#lanes")
    page.click("#show-doubts")
    page.run("document.querySelector('main').scrollTop = 9999")
    page.click("#next-doubt")
    assert page.one("#lanes").rect["y"] >= page.one("main").rect["y"] - 1
    assert page.one("#next-doubt").rect["y"] < page.one("footer").rect["y"] - 20


def test_silence_and_0_hertz_are_nobodys(bundled, show, page):
    sound = two_voices(4).sum(0)
    sound[:16000] = 0
    show(bundled.explain(sound, 8000))
    plot = page.one("#recording-plot .plot")
    width, height = plot.size["width"], plot.size["height"]
    for offset, verdict in [
        ((-width // 4, 0), "It is silent here."),
        ((width // 4, height // 2 - 3), "No voice is this low."),
    ]:
        ActionChains(page.browser, 0).move_to_element_with_offset(plot, *offset).click().perform()
        page.settle()
        assert (page.text("#point-verdict"), page.all("#reasons li")) == (verdict, [])


def test_only_a_voice_that_was_asked_for_is_missed(sentences, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write("a.wav", np.concatenate(sentences[0][:2]))
    write("bo.wav", sentences[1][3])
    write("known/Cy.wav", sentences[2][3])
    assert xdc("explain", "a.wav", "--voice=Bo=bo.wav", "--voices_dir=known") == 0
    assert re.findall(r"(\w+) was not heard", capsys.readouterr().err) == ["Bo"]


@pytest.fixture(scope="module")
def twelve(talk, tmp_path_factory):
    folder, result = tmp_path_factory.mktemp("twelve"), talk.result
    for number, turn in enumerate(talk.turns):
        name = f"Somebody with a long name {number}"
        result = result.add(name).give(turn.speaker, name, turn.start + 1, turn.end)
    result.save(folder / "r.json")
    flags = f"--result={folder / 'r.json'}", f"--output_dir={folder}", "--refine"
    assert xdc("explain", talk.recording, *flags) == 0
    return folder / talk.report.name


@in_both_browsers
@pytest.mark.parametrize("width", [400, 1300])
def test_with_twelve_people_all_fits_and_nothing_moves(width, page, twelve, talk):
    boxes = """return ["#lanes", "#mending", "#tabs", "#panels"].map((own) => {
        const { top, height } = document.querySelector(own).getBoundingClientRect();
        return [Math.round(top + document.querySelector("main").scrollTop), Math.round(height)];
    })"""
    is_on_top = """const { x, y, width, height } = arguments[0].getBoundingClientRect();
        return arguments[0].contains(document.elementFromPoint(x + width / 2, y + height / 2))"""
    page.open(twelve, width, 800)
    before = page.run(boxes)
    badges = page.all("#lanes .badge")
    assert len({own.value_of_css_property("background-color") for own in badges}) == 13
    page.press("g", f"{talk.turns[-1].end - 0.5:.1f}", Keys.ENTER, Keys.ARROW_DOWN * 11)
    for shown in ('.lane[data-person="12"] .bars', "#selected", '#receivers [data-person="12"]'):
        assert page.run(is_on_top, page.one(shown)), shown
    page.press("0u", Keys.ENTER, "u", Keys.ENTER)
    assert len(page.names) == 11
    for tab in page.all("#tabs button:not([hidden])"):
        tab.click()
        page.settle()
        assert page.run(boxes) == before
        assert page.one("main").get_property("scrollWidth") <= width
    page.click("#show-why-point")
    assert "outside the explanation" in page.text("#refined")
    for _ in range(8):
        page.press(Keys.TAB)
        assert page.run(is_on_top, page.focused), page.focused.get_attribute("outerHTML")
