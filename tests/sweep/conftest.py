import contextlib
import functools

import pytest

from tests.browser import start_browser
from tests.explain.driving import Page
from tests.sweep.checks import check_case
from tests.sweep.whisper import use_fake_whisper


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def fake_whisper(tmp_path, monkeypatch):
    use_fake_whisper(monkeypatch.setattr, tmp_path)


@pytest.fixture(scope="module")
def open_page():
    """Gives a page's errors. Chromium starts late, so a case without a page needs none."""
    with contextlib.ExitStack() as stack:
        chromium = functools.cache(lambda: Page(stack.enter_context(start_browser())))

        def errors_of(path):
            page = chromium()
            page.open(path)
            page.settle()
            return page.errors

        yield errors_of


@pytest.fixture
def check(capfd, open_page):
    return lambda case: check_case(case, capfd, open_page)
