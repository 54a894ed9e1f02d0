"""The pages' examples that train nothing. The others are apart, as workers take whole files."""

import pytest

from tests.docs.pages import every_block
from tests.docs.running import run_block

BLOCKS = [block for block in every_block() if not block.reason and not block.trains]


@pytest.mark.slow
@pytest.mark.usefixtures("scratch_folder")
@pytest.mark.parametrize("block", BLOCKS, ids=str)
def test_an_example_runs(block):
    run_block(block)
