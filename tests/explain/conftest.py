import contextlib
import dataclasses
from pathlib import Path

import numpy as np
import pytest

from tests.browser import start_browser
from tests.explain.driving import Page
from tests.support import write, xdc
from tests.transcription.support import said
from xdc_tf import Result


@pytest.fixture(scope="module")
def browsers(tmp_path_factory):
    """Gives a page by the name of its browser, which is started when it is first asked for."""
    pages = {}
    with contextlib.ExitStack() as stack:

        def page_in(name):
            if name not in pages:
                downloads = tmp_path_factory.mktemp(name)
                pages[name] = Page(stack.enter_context(start_browser(name, downloads)), downloads)
            return pages[name]

        yield page_in


@pytest.fixture
def page(request, browsers):
    """In Chromium, unless the test is marked with `in_both_browsers`."""
    page = browsers(getattr(request, "param", "chromium"))
    yield page
    errors = page.errors
    page.forget()
    assert errors == []


@dataclasses.dataclass
class Talk:
    recording: Path
    report: Path
    result: Result
    turns: list


@pytest.fixture(scope="session")
def talk(bundled, meeting, tmp_path_factory):
    """Three people in nine turns, with the words "Turn 0 has words. So has this." and so on.

    Turn 6 has no words, and "words." is doubtful in turn 2.
    """
    sources, turns = meeting
    folder = tmp_path_factory.mktemp("talk")
    noise = np.random.default_rng(0).normal(0, 1e-3, sources.shape[1])
    recording = write(folder / "-it's $(a) call.wav", sources.sum(0) + noise, subtype="FLOAT")
    result = bundled.identify(recording, num_speakers=3, start=0.1)
    words = []
    # Who is who is set right, so that no test hangs on how well the people were told apart.
    for number, turn in enumerate(turns):
        for other in set(result.speakers) - {turn.speaker}:
            result = result.give(other, turn.speaker, turn.start - 0.2, turn.end + 0.2)
        text = f"Turn {number} has words. So has this."
        words += said(turn.speaker, turn.start, text, (turn.end - turn.start) / 7)
    words[17] = dataclasses.replace(words[17], probability=0.2)
    result = result.with_words(words[:42] + words[49:])
    result.save(folder / "talk.json")
    with contextlib.chdir(folder):
        assert xdc("transcribe", f"./{recording.name}", "--result=talk.json", "--report") == 0
    return Talk(recording, recording.with_suffix(".html"), result, turns)
