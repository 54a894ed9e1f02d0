import functools
import io

import pytest
import soundfile

from tests import support
from tests.server.running import serving, until


@pytest.fixture(scope="session")
def sounds():
    """WAV files: a talk of two people, and another sentence by the second."""

    def wav(samples):
        soundfile.write(file := io.BytesIO(), samples, 8000, format="wav")
        return file.getvalue()

    sentences = support.sentences()
    talk, _ = support.in_turns([(0, sentences[0][0]), (1, sentences[1][1])], 2)
    return wav(talk.sum(0)), wav(sentences[1][2])


@pytest.fixture(scope="session")
def talk(sounds):
    return sounds[0]


@pytest.fixture(scope="session")
def notes(tmp_path_factory):
    """The folder of faults.py. Python runs `sitecustomize` at its start."""
    folder = tmp_path_factory.mktemp("notes")
    script = f"from tests.server.faults import install\ninstall({str(folder)!r})\n"
    (folder / "sitecustomize.py").write_text(script)
    for name in ("model.bin", "config.json", "tokenizer.json"):
        (folder / name).touch()
    return folder


@pytest.fixture(scope="session")
def start(notes):
    variables = {"PYTHONPATH": f"{notes}:{support.ROOT}", "HF_HUB_OFFLINE": "1"}
    return functools.partial(serving, XDC_SPEAKER_MODEL="bundled", **variables)


@pytest.fixture(scope="session")
def shared_server(start, tmp_path_factory):
    limits = "--max_megabytes=2", "--max_hours=0.01", "--max_waiting=3", "--allowed_host=Nas"
    with start(tmp_path_factory.mktemp("served"), "--threads=1", *limits) as server:
        yield server


@pytest.fixture
def server(shared_server):
    """Each test finds it empty."""
    yield shared_server
    overview = shared_server.ask("GET", "/api/recordings").json
    for recording in overview["recordings"]:
        shared_server.ask("DELETE", f"/api/recordings/{recording['id']}")
    for name in overview["voices"]:
        shared_server.ask("DELETE", f"/api/voices/{name}")


@pytest.fixture
def hung_worker(notes):
    """Gives a function that waits until a hint of `hang` holds a worker, and gives its id."""
    (notes / "hold").touch()
    yield lambda: until(lambda: list(notes.glob("hanging-*")))[0].name.removeprefix("hanging-")
    for path in [notes / "hold", *notes.glob("hanging-*")]:
        path.unlink(missing_ok=True)
