"""The part of the sweep that every `make test` runs."""

import pytest

from tests.sweep.cases import QUICK, name_of
from tests.sweep.checks import no_numpy_warnings


@no_numpy_warnings
@pytest.mark.parametrize("case", QUICK, ids=name_of)
def test_an_ordinary_recording_works(case, check):
    check(case)
