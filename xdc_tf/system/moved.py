"""Keeps the import paths of earlier releases working, for modules that have moved since."""

import importlib
import importlib.abc
import importlib.machinery
import sys
from types import ModuleType
from typing import Any

MOVED = {
    "data_prep.folders": "xdc_tf.system.folders",
    "data_prep.ready_mixtures": "xdc_tf.evaluation.ready_mixtures",
    "xdc_tf.audio.stft": "xdc_tf.ops.stft",
    "xdc_tf.errors": "xdc_tf.system.errors",
    "xdc_tf.local_files": "xdc_tf.system.local_files",
    "xdc_tf.people.grouping": "xdc_tf.people.first_release.grouping",
    "xdc_tf.people.segments": "xdc_tf.people.first_release.segments",
    "xdc_tf.permutations": "xdc_tf.ops.permutations",
    "xdc_tf.runtime": "xdc_tf.system.runtime",
    "xdc_tf.separation.levels": "xdc_tf.ops.levels",
    "xdc_tf.storage": "xdc_tf.system.storage",
}


class _Forwarder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(self, name: str, *_: Any, **__: Any) -> importlib.machinery.ModuleSpec | None:
        return importlib.machinery.ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


def forward_old_paths() -> None:
    sys.meta_path.append(_Forwarder())
