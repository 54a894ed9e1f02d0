"""The guides' examples that train, each with a tiny budget."""

import pytest

from tests.docs.pages import every_block
from tests.docs.running import run_block

BLOCKS = [own for own in every_block() if own.trains and not own.reason and not own.is_on_a_card]


@pytest.mark.slow
@pytest.mark.usefixtures("scratch_folder", "unoptimised_graphs")
@pytest.mark.parametrize("block", BLOCKS, ids=str)
def test_an_example_runs(block):
    run_block(block)
