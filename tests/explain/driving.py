"""A report in a browser, used as a person would: with the pointer and the keys."""

import re
import time
from pathlib import Path

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

from tests.browser import resize

in_both_browsers = pytest.mark.parametrize(
    "page", ["chromium", pytest.param("firefox", marks=pytest.mark.slow)], indirect=True
)

_WATCH_ERRORS = """
    window.errors = [];
    addEventListener("error", (event) => errors.push(event.message));
    addEventListener("unhandledrejection", (event) => errors.push(String(event.reason)));
"""
_ENDS_OF_TEXT = """
    const [index, wanted, skipped] = arguments;
    const field = document.querySelectorAll(".paragraph p")[index];
    field.scrollIntoView({ block: "nearest" });
    const range = new Range();
    return [0, wanted.length - 1].map((letter, side) => {
        const at = field.textContent.indexOf(wanted, skipped) + letter;
        range.setStart(field.firstChild, at);
        range.setEnd(field.firstChild, at + 1);
        const { left, right, top, height } = range.getBoundingClientRect();
        return [side ? right - 1 : left + 1, top + height / 2].map(Math.round);
    });
"""


def aligned(played, true, reach=12):
    """Both without the fades at their ends. Decoders and fades may shift it by a few samples."""
    length = min(len(played), len(true)) - 800
    own = played[400:length]
    return own, max(
        (true[400 + lag : length + lag] for lag in range(-reach, reach + 1)), key=own.dot
    )


class Page:
    def __init__(self, browser, downloads=None):
        self.browser, self.downloads = browser, downloads

    def open(self, path, width=1300, height=900):
        resize(self.browser, width, height)
        self.browser.get(Path(path).resolve().as_uri())
        self._await_ready()

    def reload(self):
        assert self.errors == []
        self.browser.refresh()
        self._await_ready()

    def forget(self):
        """Leaves no draft and no download for the next test."""
        self.run("document.activeElement.blur(); localStorage.clear()")
        self.browser.get("about:blank")
        for path in self.downloads.iterdir():
            path.unlink()

    def open_and_record(self, path, rate):
        """From a copy whose policy lets the recorder in."""
        copy = path.with_name(f"recorded_{path.name}")
        text = re.sub('<meta http-equiv="Content-Security.*', "", path.read_text("utf-8"), count=1)
        copy.write_text(text, "utf-8")
        self.open(copy)
        self.run(Path(__file__).with_name("recorder.js").read_text("utf-8"))
        self.run("return startRecorder(arguments[0])", rate)

    def recording(self):
        """What was played since the last call, without the silence around it."""
        self.wait(lambda: not self.is_playing)
        parts = [np.float32(self.run("return takeRecording()"))]
        while len(parts) < 2 or not len(parts[-1]) or parts[-1].any():
            time.sleep(0.1)
            parts.append(np.float32(self.run("return takeRecording()")))
        return np.trim_zeros(np.concatenate(parts))

    def listen(self, start, seconds):
        """Plays at least so long from a time on, and gives the sound."""
        self.press("g", str(start), Keys.ENTER, " ")
        self.wait(lambda: self.position >= start + seconds)
        self.press(Keys.END)
        return self.recording()

    def run(self, script, *arguments):
        return self.browser.execute_script(script, *arguments)

    def wait(self, condition):
        return WebDriverWait(self.browser, 90, 0.02).until(lambda _: condition())

    def settle(self):
        """Until the pictures have followed the last action."""
        self.wait(lambda: not self.all("[aria-busy=true]"))

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def one(self, selector):
        return self.browser.find_element("css selector", selector)

    def text(self, selector):
        return self.one(selector).text

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((own) => own.textContent)"
        return self.run(script, selector)

    def numbers(self, element, *names):
        return [float(element.get_attribute(f"data-{name}")) for name in names]

    def click(self, selector):
        self.one(selector).click()

    def double_click(self, selector):
        ActionChains(self.browser, 0).double_click(self.one(selector)).perform()

    def press(self, *keys, holding=()):
        """They go to whatever has the focus."""
        actions = ActionChains(self.browser, 0)
        for key in holding:
            actions.key_down(key)
        actions.send_keys(*keys)
        for key in holding:
            actions.key_up(key)
        actions.perform()

    def drag(self, person, start, end=None):
        """Along a lane, in seconds; without an end, a click."""
        lane = self.one(f'.lane[data-person="{person}"] .bars')
        self.run("arguments[0].scrollIntoView({block: 'nearest'})", lane)
        first, last = self.view
        down, up = (
            round(((seconds - first) / (last - first) - 0.5) * lane.size["width"])
            for seconds in (start, end or start)
        )
        actions = ActionChains(self.browser, 0).move_to_element_with_offset(lane, down, 0)
        actions.click_and_hold().move_by_offset(up - down, 0).release().perform()

    def select_text(self, paragraph, text, skipped=0):
        """Drags over its first place in a paragraph, after so many characters."""
        first, last = self.run(_ENDS_OF_TEXT, paragraph, text, skipped)
        actions = ActionChains(self.browser, 0)
        pointer = actions.w3c_actions.pointer_action
        pointer.move_to_location(*first).pointer_down().move_to_location(*last).pointer_up()
        actions.perform()

    def marked(self, name):
        """The texts with that highlight, once the next frame is drawn."""
        script = """return new Promise((done) => requestAnimationFrame(() => setTimeout(done)))
            .then(() => [...CSS.highlights.get(arguments[0])].map(String))"""
        return self.run(script, name)

    def save(self, *kinds):
        """The files, and the command that is shown."""
        self.click("#save")
        self.wait(lambda: self.all("#saving[open]"))
        files = [self.download(f"#save-{kind}") for kind in kinds]
        command = self.text("#command-tracks")
        self.click("#saving form button:last-child")
        return *files, command

    def download(self, selector):
        before = set(self.downloads.iterdir())
        self.click(selector)

        def whole():
            new = set(self.downloads.iterdir()) - before
            is_done = len(new) == 1 and re.search(r"\.(json|txt|srt|vtt|rttm)$", str(*new))
            return is_done and (path := new.pop()).stat().st_size and path

        return self.wait(whole)

    @property
    def view(self):
        return self.numbers(self.one("#lanes"), "start", "end")

    @property
    def position(self):
        parts = self.one("#position").get_property("value").split(":")
        return sum(float(part) * 60**power for power, part in enumerate(reversed(parts)))

    @property
    def is_playing(self):
        return self.text("#play") == "Pause"

    @property
    def names(self):
        fields = "document.querySelectorAll('.lane input:enabled')"
        return self.run(f"return [...{fields}].map((own) => own.value)")

    @property
    def paragraphs(self):
        return self.texts(".paragraph p")

    @property
    def asks_before_closing(self):
        return self.run("return !dispatchEvent(new Event('beforeunload', {cancelable: true}))")

    @property
    def edits(self):
        return self.texts("#steps li:not(.undone)")

    @property
    def focused(self):
        return self.browser.switch_to.active_element

    @property
    def errors(self):
        logged = self.browser.get_log("browser") if self.browser.name == "chrome" else []
        return [*logged, *(self.run("return window.errors") or [])]

    def _await_ready(self):
        self.wait(lambda: self.all("body[data-ready]"))
        self.run(_WATCH_ERRORS)
