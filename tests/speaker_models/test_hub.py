"""The downloads of the speaker model and the speech detector, by the command."""

import concurrent.futures
import hashlib
import json
from pathlib import Path

import pytest

from tests.speaker_models.fake_hub import REVISION, serving
from tests.speaker_models.support import write_detector, write_model
from tests.support import python, write
from xdc_tf.speaker_models.hub import CAMPLUS

pytestmark = pytest.mark.slow

PROGRAM = """
import dataclasses, sys
from xdc_tf.main import main
from xdc_tf.speaker_models import hub
hub.CAMPLUS = dataclasses.replace(hub.CAMPLUS, revision=sys.argv[1], sha256=sys.argv[2])
hub.SEGMENTATION = dataclasses.replace(hub.SEGMENTATION, revision=sys.argv[1], sha256=sys.argv[3])
sys.exit(main(sys.argv[4:]))
"""


@pytest.fixture
def content(tmp_path):
    return write_model(tmp_path / "model.onnx").read_bytes()


@pytest.fixture
def hub(content, tmp_path):
    detector = write_detector(tmp_path / "detector.onnx").read_bytes()
    with serving({CAMPLUS.name: content, "model.onnx": detector}, tmp_path / "home") as own:
        yield own


@pytest.fixture
def run(hub, tmp_path):
    pinned = [REVISION, *(hashlib.sha256(own).hexdigest() for own in hub.files.values())]

    def run(*arguments, **variables):
        env = hub.environment(**variables)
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


def test_it_is_fetched_once_and_then_needs_no_network(hub, separate):
    printed, model = separate()
    assert printed.count("Downloading the") == len(hub.downloads) == 2
    assert ".onnx" in model
    hub.requests.clear()
    printed, again = separate()
    assert (again, hub.requests, "ownload" in printed) == (model, [], False)


def test_nothing_is_fetched_unless_people_must_be_told_apart(
    hub, run, separate, sentences, tmp_path
):
    assert separate("--speaker_model=bundled")[1] == "bundled"
    write(tmp_path / "clip.wav", sentences[0][0][:16000] + sentences[1][1][:16000])
    assert run("separate", "clip.wav", "--rttm").returncode == 0
    assert hub.requests == []


@pytest.mark.parametrize(
    ("behaviour", "cause", "flags"),
    [("refuses", "403", []), ("refuses", "403", ["--workers=2"]), ("hangs", "timed out", [])],
)
def test_a_failure_is_said_once_and_the_next_run_asks_again(behaviour, cause, flags, hub, separate):
    hub.behaviour = behaviour
    printed, model = separate(*flags)
    assert (model, printed.count("xdc fetch"), len(hub.requests)) == ("bundled", 2, 2)
    assert cause in printed
    hub.behaviour = "serves"
    assert ".onnx" in separate()[1]


@pytest.mark.parametrize("missing", [CAMPLUS.name, "model.onnx"])
def test_each_model_serves_without_the_other(missing, hub, separate, tmp_path):
    del hub.files[missing]
    printed, model = separate("--workers=1")
    detector = json.loads((tmp_path / "b.json").read_text())["speech_detector"]
    assert printed.count("was not downloaded") == 1
    assert (model == "bundled", detector == "bundled") == (
        missing == CAMPLUS.name,
        missing != CAMPLUS.name,
    )


def test_offline_means_no_request(hub, separate):
    printed, model = separate(HF_HUB_OFFLINE="1")
    assert (model, hub.requests, "offline mode" in printed) == ("bundled", [], True)


@pytest.mark.parametrize("behaviour", ["cuts", "swaps"])
def test_a_damaged_download_is_never_used_and_is_replaced(behaviour, hub, run, content):
    hub.behaviour = behaviour
    done = run("fetch")
    assert (done.returncode, "was not downloaded" in done.stderr) == (1, True)
    hub.behaviour = "serves"
    assert Path(run("fetch").stdout.strip()).read_bytes() == content


def test_two_processes_may_fetch_at_once(run, content):
    with concurrent.futures.ThreadPoolExecutor() as threads:
        both = list(threads.map(run, ["fetch"] * 2))
    assert [done.returncode for done in both] == [0, 0], [done.stderr for done in both]
    (path,) = {Path(done.stdout.strip()) for done in both}
    assert path.read_bytes() == content


def test_the_bundled_model_serves_if_the_cache_cannot_be_written(hub, separate):
    hub.home.write_text("A file stops even the superuser from making this folder.")
    printed, model = separate()
    assert (model, printed.count("was not downloaded")) == ("bundled", 2)
