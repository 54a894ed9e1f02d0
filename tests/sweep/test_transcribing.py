"""The sweep's slow cases of `transcribe`. Each file of them can have its own worker."""

import pytest

from tests.sweep.cases import name_of, slow_cases_of
from tests.sweep.checks import no_numpy_warnings


@pytest.mark.slow
@no_numpy_warnings
@pytest.mark.parametrize("case", slow_cases_of("transcribe"), ids=name_of)
def test_an_ordinary_recording_works(case, check):
    check(case)
