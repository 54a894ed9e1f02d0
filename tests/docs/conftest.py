import pytest

from tests.docs.budgets import write_short_lists
from tests.docs.programs import install_programs
from tests.sweep.whisper import use_fake_whisper


@pytest.fixture(scope="session")
def programs(tmp_path_factory):
    return install_programs(tmp_path_factory.mktemp("programs"))


@pytest.fixture
def scratch_folder(programs, tmp_path, monkeypatch):
    for name, value in programs.items():
        monkeypatch.setenv(name, value)
    monkeypatch.syspath_prepend(programs["PATH"])  # A batch hands this path to its workers.
    use_fake_whisper(monkeypatch.setattr, programs["PATH"])
    lists = write_short_lists(tmp_path / "lists")
    monkeypatch.setattr("xdc_tf.evaluation.published_lists._FOLDER", lists)
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")


@pytest.fixture
def unoptimised_graphs():
    """Optimising a graph does not pay for the one step that it runs."""
    import tensorflow as tf

    tf.config.optimizer.set_experimental_options({"disable_meta_optimizer": True})
    yield
    tf.config.optimizer.set_experimental_options({"disable_meta_optimizer": False})
