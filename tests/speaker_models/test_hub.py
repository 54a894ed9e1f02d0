"""The download, in fresh processes, since the hub's client reads its settings on import."""

import concurrent.futures
import json
from pathlib import Path

import pytest

from tests.speaker_models.support import REVISION, serving, write_model
from tests.support import environment, python, write

pytestmark = pytest.mark.slow

PROGRAM = """
import dataclasses, sys
from xdc_tf.main import main
from xdc_tf.speaker_models import hub
hub.CAMPLUS = dataclasses.replace(hub.CAMPLUS, revision=sys.argv[1], sha256=sys.argv[2])
hub._ANSWER_SECONDS = float(sys.argv[3])
sys.exit(main(sys.argv[4:]))
"""


@pytest.fixture
def hub(tmp_path):
    with serving(write_model(tmp_path / "model.onnx").read_bytes()) as own:
        yield own


@pytest.fixture
def run(hub, tmp_path):
    (tmp_path / "tmp").mkdir()

    def run(*arguments, patience=60, **variables):
        env = {key: value for key, value in environment().items() if not key.startswith("HF_")}
        env |= {"HF_ENDPOINT": hub.url, "HF_HOME": str(tmp_path / "home"), "NO_PROXY": "127.0.0.1"}
        env |= {"TMPDIR": str(tmp_path / "tmp"), "XDC_SPEAKER_MODEL": ""} | variables
        pinned = REVISION, hub.sha256, patience
        return python("-c", PROGRAM, *pinned, *arguments, env=env, cwd=tmp_path)

    return run


@pytest.fixture
def separate(run, meeting, tmp_path):
    """Of two recordings: what was printed to standard error, and the model that decided."""
    for name in "ab":
        write(tmp_path / f"in/{name}.wav", meeting[0].sum(0)[: 8 * 8000])

    def separate(*flags, **options):
        flags = ["--num_speakers=auto", "--json", "--notracks", "--overwrite", *flags]
        done = run("separate", "in", *flags, **options)
        assert done.returncode == 0, done.stderr
        return done.stderr, json.loads((tmp_path / "b.json").read_text())["speaker_model"]

    return separate


def test_it_is_fetched_once_and_then_serves_offline(hub, separate):
    printed, model = separate()
    assert printed.count("Downloading the speaker model") == hub.requests.count("GET") == 1
    assert ".onnx" in model
    hub.requests.clear()
    printed, again = separate(HF_HUB_OFFLINE="1")
    assert (again, hub.requests, "ownload" in printed) == (model, [], False)


def test_nothing_is_fetched_unless_people_must_be_told_apart(
    hub, run, separate, sentences, tmp_path
):
    assert separate("--speaker_model=bundled")[1] == "bundled"
    write(tmp_path / "clip.wav", sentences[0][0][:16000] + sentences[1][1][:16000])
    assert run("separate", "clip.wav", "--rttm").returncode == 0
    assert hub.requests == []


@pytest.mark.parametrize(
    ("behaviour", "cause"),
    [("refuses", "status 403"), ("hangs", "did not answer|cannot be reached")],
)
def test_a_failure_is_said_once_and_not_waited_for_again(behaviour, cause, hub, run, separate):
    hub.behaviour = behaviour
    printed, model = separate(patience=2 if behaviour == "hangs" else 60)
    assert (model, printed.count("xdc fetch")) == ("bundled", 1)
    assert any(words in printed for words in cause.split("|"))
    hub.behaviour, hub.requests = "serves", []
    assert (separate()[1], hub.requests) == ("bundled", [])
    assert run("fetch").returncode == 0


def test_offline_means_no_request(hub, separate):
    printed, model = separate(HF_HUB_OFFLINE="1")
    assert (model, hub.requests, "HF_HUB_OFFLINE is set" in printed) == ("bundled", [], True)


@pytest.mark.parametrize("behaviour", ["cuts", "swaps"])
def test_a_damaged_download_is_never_used_and_is_replaced(behaviour, hub, run):
    hub.behaviour = behaviour
    done = run("fetch")
    assert (done.returncode, "was not downloaded" in done.stderr) == (1, True)
    hub.behaviour = "serves"
    assert Path(run("fetch").stdout.strip()).read_bytes() == hub.content


def test_two_processes_at_once_with_a_home_that_cannot_be_written(hub, run, tmp_path):
    (tmp_path / "home").write_text("A file stops even the superuser from making this folder.")
    with concurrent.futures.ThreadPoolExecutor() as threads:
        both = list(threads.map(run, ["fetch"] * 2))
    assert [done.returncode for done in both] == [0, 0], both[0].stderr
    (path,) = {Path(done.stdout.strip()) for done in both}
    assert path.read_bytes() == hub.content
    assert tmp_path / "tmp" in path.parents
