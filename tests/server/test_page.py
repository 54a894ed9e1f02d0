"""The whole way in Chromium, with the pointer and the keys."""

import urllib.parse

import docx
import pytest
from selenium.webdriver import Keys

from tests.browser import resize, start_browser
from tests.explain.driving import Page
from xdc_tf import Result

pytestmark = pytest.mark.slow

NAME = "<b>Zoë's &amp; #1.wav"


@pytest.fixture
def page(server, tmp_path):
    with start_browser(downloads=tmp_path / "downloads") as browser:
        resize(browser, 1300, 900)
        browser.get(f"{server.address}/?key={urllib.parse.quote(server.key)}")
        page = Page(browser)
        page.wait(lambda: page.all("body[data-ready]"))
        yield page


def drop(page, *paths):
    """As from a file manager."""
    data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        event = {"type": kind, "x": 200, "y": 100, "data": data}
        page.browser.execute_cdp_cmd("Input.dispatchDragEvent", event)


def press(page, title):
    def shown():
        found = page.browser.find_elements("xpath", f'//*[self::button or self::a][.="{title}"]')
        return next((own for own in found if own.is_displayed()), None)

    page.wait(shown).click()


def rename(page, person, name, *keys):
    page.wait(lambda: page.all("body[data-ready] .lane"))
    page.click(f'.lane[data-person="{person}"] input')
    page.press(name, *keys)


def until_saved(page):
    page.wait(lambda: page.text("#safety") == "Saved")


def test_from_a_drop_to_the_downloads(page, server, talk, tmp_path):
    (tmp_path / NAME).write_bytes(talk)
    (tmp_path / "notes.txt").write_text("words")
    (tmp_path / "large.wav").write_bytes(bytes(3 * 10**6))
    assert "key" not in page.browser.current_url
    drop(page, *(tmp_path / name for name in (NAME, "notes.txt", "large.wav")))
    page.wait(lambda: page.all("[data-state=failed]"))
    assert page.texts(".row b") == ["large.wav", "notes.txt", NAME]
    faults = page.texts(".row .fault")
    assert ("more than 2 MB" in faults[0], "is not audio" in faults[1]) == (True, True)

    press(page, "Open")
    rename(page, 1, "Ana")  # A name is saved while it is still being typed.
    until_saved(page)
    assert not page.asks_before_closing
    page.reload()
    assert page.names == ["Ana", "s2"]
    page.click(".paragraph p")
    page.press(Keys.END, " indeed")
    press(page, "Files…")
    for title in ("Word", "Ana", "Remember Ana"):
        press(page, title)
        page.wait(lambda: not page.text("[data-state=done] [role=status]").startswith("Writing"))
    stem = tmp_path / "downloads/_b_Zoë's &amp; #1"
    page.wait(lambda: stem.with_name(f"{stem.name}_Ana.wav").exists())
    text = "\n".join(own.text for own in docx.Document(f"{stem}.docx").paragraphs)
    assert "Ana:" in text
    assert " indeed" in text

    press(page, "Forget")
    page.click("#yes")
    page.click("[data-state=done] [data-part=remove]")
    page.click("#yes")
    page.wait(lambda: not page.all("[data-state=done], #voices li"))
    assert sorted(path.name for path in server.folder.glob("[!.]*/[!.]*")) == ["notes.upload"]
    assert page.errors == []


def test_two_tabs_notice_each_other(page, server, talk):
    recording, browser = server.finished(talk, transcribe=False), page.browser

    def saved():
        return Result.from_json(server.ask("GET", f"{recording}/result").body.decode()).speakers

    browser.get(f"{server.address}{recording}/report")
    page.wait(lambda: page.all("body[data-ready]"))
    browser.switch_to.new_window("tab")
    browser.get(f"{server.address}{recording}/report")
    rename(page, 1, "Ana", Keys.ENTER)
    until_saved(page)
    browser.switch_to.window(browser.window_handles[0])
    rename(page, 2, "Bo", Keys.ENTER)
    page.wait(lambda: page.all("#conflict[open]"))
    assert (saved(), page.asks_before_closing) == (["Ana", "s2"], True)
    page.click("#keep-mine")
    until_saved(page)
    assert saved() == ["s1", "Bo"]
    browser.switch_to.window(browser.window_handles[1])
    rename(page, 1, "Cy", Keys.ENTER)
    page.wait(lambda: page.all("#conflict[open]"))
    page.click("#take-theirs")
    page.wait(lambda: page.names == ["s1", "Bo"])
