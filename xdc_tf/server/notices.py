"""Lets the page show what the console is told while models are fetched."""

import contextlib
import re
import sys
import threading
from collections.abc import Iterator
from typing import Any


class Notices:
    """
    Attributes:
        download: What is being downloaded now, and how far that is.
        warnings: Such as that a weaker model serves.
    """

    def __init__(self) -> None:
        self.download, self.warnings = "", list[str]()
        self._lock, self._console = threading.Lock(), sys.stderr

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        """One thread at a time, so that nothing is fetched twice."""
        with self._lock, contextlib.redirect_stderr(self):
            try:
                yield
            finally:
                self.download = ""

    def write(self, text: str) -> int:
        if text.startswith("Downloading") and "%|" not in text:
            self.download = text.strip()
        elif self.download and (share := re.search(r"(\d+%)\|", text)):
            self.download = re.sub(r"( \d+%)?$", f" {share[1]}", self.download, count=1)
        elif text.startswith("warning: "):
            self.warnings.append(text.removeprefix("warning: ").strip())
        return self._console.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._console, name)
