"""The report in headless Chromium."""

import os
import shutil

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

from tests.support import two_voices
from xdc_tf import explain

NAME = "</script><img src=x onerror=alert(1)>%DATA% & 会議.wav"
_QUIET = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking "
    "disable-component-update disable-sync"
)


def start_browser():
    binary = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not (binary and driver):
        (pytest.fail if os.environ.get("XDC_REQUIRE_BROWSER") else pytest.skip)(
            "needs chromium and chromedriver"
        )
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in [
        *_QUIET.split(),
        "autoplay-policy=no-user-gesture-required",
        "host-resolver-rules=MAP * ~NOTFOUND",
    ]:
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


@pytest.fixture(scope="module")
def browser():
    with start_browser() as browser:
        yield browser


@pytest.fixture
def show(browser, tmp_path):
    def show(explanation, width=1300, **options):
        explain.write_report(explanation, tmp_path / "r.html", NAME, **options)
        browser.execute_cdp_cmd(
            "Emulation.setDeviceMetricsOverride",
            {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False},
        )
        browser.get((tmp_path / "r.html").as_uri())
        WebDriverWait(browser, 30).until(lambda _: select(browser, "body[data-ready]"))

    yield show
    assert browser.get_log("browser") == []


def select(browser, selector):
    return browser.find_elements("css selector", selector)


@pytest.mark.parametrize("model", ["bundled", "separator"])
def test_a_click_shows_the_shares_that_python_gives(model, request, show, browser):
    e = request.getfixturevalue(model).explain(two_voices(4).sum(0), 8000)
    show(e, start=10)
    plot = select(browser, ".plot")[0]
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
