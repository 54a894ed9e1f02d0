"""Walks a corpus, and reads the split from a folder's name."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from xdc_tf.system.errors import InputError

_SPLIT_FOLDERS = {
    "train": r"tr|train(ing)?([-_].*)?",
    "valid": r"cv|(dev|val|valid|validation)([-_].*)?",
    "test": r"tt|(test|eval)([-_].*)?",
}
# The first is L2-ARCTIC's, with many speakers in one folder.
_LEFT_OUT = {"suitcase_corpus", "__macosx"}


def split_of(folder: str) -> str | None:
    matches = (s for s, pattern in _SPLIT_FOLDERS.items() if re.fullmatch(pattern, folder.lower()))
    return next(matches, None)


def splits_of_roots(roots: Sequence[Path]) -> list[str | None]:
    """The split that each corpus folder's own name gives it, as with `dev-clean` beside others.

    If all name the same one, they are all that there is, and must serve for every split.
    """
    # Two letters, such as cv, more likely stand for the corpus.
    splits = [split_of(root.name) if len(root.name) > 2 else None for root in roots]
    return splits if len(set(splits)) > 1 else [None] * len(roots)


def walk(root: Path) -> Iterator[tuple[Path, list[str], list[str]]]:
    """`os.walk` in sorted order, through links but into no folder twice."""
    if not root.is_dir():
        raise InputError(f"{root}: no such folder (--corpus_dir).")
    visited = set()
    for folder, names, files in os.walk(root, followlinks=True):
        if os.path.realpath(folder) in visited:
            names.clear()
            continue
        visited.add(os.path.realpath(folder))
        names[:] = sorted(n for n in names if n[0] != "." and n.lower() not in _LEFT_OUT)
        yield Path(folder), names, sorted(files)
