import pytest

from tests.support import xdc


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes").mkdir()
    monkeypatch.setenv("NOTES", str(tmp_path / "notes"))
    return tmp_path


@pytest.fixture
def separate():
    return lambda *flags: xdc("separate", "in", "--output_dir=out", *flags)


@pytest.fixture
def faulty(monkeypatch):
    from tests.batch.support import FaultyWriter

    monkeypatch.setattr("xdc_tf.cli.loading.Writer", FaultyWriter)
