import os
from pathlib import Path

import pytest

from tests import support
from xdc_tf.system import runtime

# With tiny models, optimising the machine code takes far longer than running it.
os.environ.setdefault(
    "XLA_FLAGS", "--xla_backend_optimization_level=0 --xla_llvm_disable_expensive_passes=true"
)
# No test may reach the hub. Those of the download have a stand-in for it.
os.environ["XDC_SPEAKER_MODEL"] = os.environ["XDC_SPEECH_DETECTOR"] = "bundled"
runtime.import_tensorflow_quietly()


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: item.path.parent.name != "training")


@pytest.fixture(scope="session")
def corpus(tmp_path_factory):
    return support.write_arctic(tmp_path_factory.mktemp("arctic"))


@pytest.fixture(scope="session")
def records(corpus, tmp_path_factory):
    from data_prep.prepare import prepare
    from data_prep.settings import PrepSettings

    folder = tmp_path_factory.mktemp("records")
    prepare(corpus, folder, PrepSettings(frames=24, valid_mixtures=5, test_mixtures=2))
    return folder


@pytest.fixture(scope="session")
def batch(records):
    from xdc_tf.data import training_batches

    return next(iter(training_batches(records)))


@pytest.fixture(scope="session")
def separator():
    """Untrained, with templates of several frames."""
    from xdc_tf.separation import Separator

    return Separator(support.tiny_model())


@pytest.fixture(scope="session")
def model_dir(separator, tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    separator.save(folder)
    return folder


@pytest.fixture(scope="session")
def bundled():
    import xdc_tf

    return xdc_tf.load()


@pytest.fixture(scope="session")
def pretrained():
    """With the two pretrained models that users get by default."""
    import xdc_tf

    files = [os.environ.get(f"XDC_TEST_{own}") for own in ("SPEAKER_MODEL", "SPEECH_DETECTOR")]
    if not all(files):
        pytest.skip("XDC_TEST_SPEAKER_MODEL or XDC_TEST_SPEECH_DETECTOR is not set; see BUILD.md.")
    return xdc_tf.load(speaker_model=files[0], speech_detector=files[1])


@pytest.fixture(scope="session")
def speech():
    if not os.environ.get("XDC_SPEECH_DIR"):
        pytest.skip("XDC_SPEECH_DIR names no folder of real speech; see BUILD.md.")
    return Path(os.environ["XDC_SPEECH_DIR"])


@pytest.fixture(scope="session")
def sentences():
    """Four sentences by each of three synthetic voices."""
    return support.sentences()


@pytest.fixture(scope="session")
def meeting(sentences):
    """The sources and turns of three people, of whom the third joins late."""
    return support.meeting_of(sentences)
