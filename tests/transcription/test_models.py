"""Where Whisper comes from and where it runs. The hub and the GPU are stand-ins."""

import contextlib
import importlib.metadata
import os
import subprocess
import sys
import termios

import ctranslate2
import faster_whisper
import pytest

from tests.speaker_models.fake_hub import serving
from tests.support import python
from xdc_tf import InputError, XdcError
from xdc_tf.transcription import loading, sources

FILES = ("model.bin", "config.json", "tokenizer.json", "vocabulary.json")
FOLDER_OF = """
import sys
sys.modules.update(torch=None)
from xdc_tf.transcription.sources import whisper_folder
print(whisper_folder(sys.argv[1]))
"""


def model_in(folder, files=FILES):
    folder.mkdir(exist_ok=True)
    for name in files:
        (folder / name).write_text("{}")
    return folder


@pytest.fixture(autouse=True)
def nothing_loaded(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.setattr("huggingface_hub.constants.HF_HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    loading.load_whisper.cache_clear()
    yield
    loading.load_whisper.cache_clear()


@pytest.fixture
def hub(tmp_path):
    with serving({name: name.encode() for name in (*FILES, "README.md")}, tmp_path) as own:
        yield own


def folder_of(name, hub):
    return python("-c", FOLDER_OF, name, env=hub.environment())


def shown_in_a_terminal(name, hub):
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    command = [sys.executable, "-c", FOLDER_OF, name]
    with subprocess.Popen(command, env=hub.environment(), stdout=terminal, stderr=terminal):
        os.close(terminal)
        shown = b""
        with open(screen, "rb", buffering=0) as reader, contextlib.suppress(OSError):
            while more := reader.read(4096):  # Linux ends it with an error.
                shown += more
    return shown.decode()


@pytest.mark.slow
def test_the_first_use_has_a_message_and_a_bar_and_later_ones_need_no_network(hub):
    shown = shown_in_a_terminal("base", hub)
    assert "Downloading Whisper Systran/faster-whisper-base" in shown
    assert "model.bin: 100%" in shown
    assert sorted(hub.downloads) == sorted(FILES)
    hub.requests.clear()
    for name in ("base", "openai/whisper-base", "Systran/faster-whisper-base"):
        again = folder_of(name, hub)
        assert (again.stdout.strip(), again.stderr, hub.requests) == (shown.split()[-1], "", [])


@pytest.mark.slow
def test_an_unfinished_download_is_completed(hub, tmp_path):
    folder_of("base", hub)
    (vocabulary,) = tmp_path.rglob("vocabulary.json")
    vocabulary.unlink()
    assert (folder_of("base", hub).returncode, vocabulary.exists()) == (0, True)


@pytest.mark.slow
@pytest.mark.parametrize(("behaviour", "cause"), [("refuses", "403"), ("hangs", "timed out")])
def test_a_hub_that_refuses_or_is_silent_ends_in_an_error(behaviour, cause, hub):
    hub.behaviour = behaviour
    error = folder_of("small", hub).stderr.splitlines()[-1]
    assert "XdcError: Whisper Systran/faster-whisper-small could not be downloaded" in error
    assert (cause in error, len(hub.requests)) == (True, 1)


@pytest.mark.slow
def test_a_repository_in_another_format_is_not_downloaded_in_vain(hub):
    hub.files = {"config.json": b"{}", "model.safetensors": b"weights"}
    assert "pip install torch transformers" in folder_of("owner/tuned", hub).stderr
    assert hub.downloads == []


def test_each_size_is_the_model_that_faster_whisper_takes(monkeypatch):
    monkeypatch.setattr("huggingface_hub.snapshot_download", lambda repository, **_: repository)
    sizes = faster_whisper.available_models()
    assert {size: faster_whisper.download_model(size) for size in sizes} == sources.SIZES


def test_ctranslate2_needs_no_cudnn():
    """Those that bring a part of it abort if the rest is missing. `make test-io` has the oldest."""
    files = importlib.metadata.files("ctranslate2")
    assert not [file for file in files if file.name.startswith("libcudnn")]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("smal", "neither a folder nor a size. The sizes: .*small"),
        ("models/absent", "neither a folder nor a size"),
        ("models", "has no model.bin"),
        ("unconverted", "pip install torch transformers"),
        ("damaged", "cannot be loaded as Whisper"),
    ],
)
def test_a_wrong_model_is_refused_with_the_cause(name, message, tmp_path):
    model_in(tmp_path / "models", [])
    model_in(tmp_path / "unconverted", ["model.safetensors"])
    model_in(tmp_path / "damaged")
    with pytest.raises(XdcError, match=message):
        loading.load_whisper(name, 1)


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "faster_whisper", None)
    with pytest.raises(XdcError, match=r"\[transcribe\].*pip install") as caught:
        loading.load_whisper("base", 1)
    assert not isinstance(caught.value, InputError)


class OnDevice:
    gpu_fault = None

    def __init__(self, folder, device, threads):
        self.device = device

    def encode(self, sound):
        if self.device == "cuda" and self.gpu_fault:
            raise RuntimeError(self.gpu_fault)


def test_a_gpu_is_used_if_it_works(monkeypatch, tmp_path):
    model_in(tmp_path / "base")
    monkeypatch.setattr(ctranslate2, "get_cuda_device_count", lambda: 1)
    monkeypatch.setattr(loading, "_load", OnDevice)
    assert loading.load_whisper("base", 1).device == "cuda"
    monkeypatch.setattr(OnDevice, "gpu_fault", "libcublas.so.12 is not found")
    with pytest.warns(UserWarning, match="without the GPU: libcublas"):
        assert loading.load_whisper("base", 2).device == "cpu"
