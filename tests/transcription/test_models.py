"""Where Whisper comes from and where it runs. The hub and the GPU are stand-ins."""

import sys

import ctranslate2
import faster_whisper
import pytest

from xdc_tf import InputError, XdcError
from xdc_tf.transcription import loading, sources
from xdc_tf.transcription.sources import whisper_folder

FILES = ("model.bin", "config.json", "tokenizer.json", "vocabulary.json")


def model_in(folder, files=FILES):
    folder.mkdir(exist_ok=True)
    for name in files:
        (folder / name).write_text("{}")
    return folder


@pytest.fixture(autouse=True)
def downloads(monkeypatch, tmp_path):
    """The names that were fetched, from a hub that has `base` alone."""
    fetched = []

    def download_model(name, local_files_only=False):
        if local_files_only:
            return tmp_path / "cached"
        fetched.append(name)
        if name != "base":
            raise OSError("404")
        return model_in(tmp_path / "cached")

    monkeypatch.setattr(faster_whisper, "download_model", download_model)
    monkeypatch.setattr(sources, "_can_convert", lambda: False)
    monkeypatch.setattr("huggingface_hub.constants.HF_HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    loading.load_whisper.cache_clear()
    yield fetched
    loading.load_whisper.cache_clear()


def test_a_size_is_downloaded_once_or_until_it_is_whole(downloads, tmp_path):
    model_in(tmp_path / "cached", FILES[1:])
    assert {whisper_folder(name) for name in ("base", "base", "openai/whisper-base")} == {
        tmp_path / "cached"
    }
    assert downloads == ["base"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("smal", "neither a folder nor a size. The sizes: .*small"),
        ("models/absent", "neither a folder nor a size"),
        ("models", "has no model.bin"),
        ("unconverted", "pip install torch transformers"),
        ("small", "could not be downloaded: 404"),
        ("damaged", "cannot be loaded as Whisper"),
    ],
)
def test_a_wrong_model_is_refused_with_the_cause(name, message, downloads, tmp_path):
    model_in(tmp_path / "models", [])
    model_in(tmp_path / "unconverted", ["model.safetensors"])
    model_in(tmp_path / "damaged")
    with pytest.raises(XdcError, match=message):
        loading.load_whisper(name, 1)
    assert downloads == ["small"] * (name == "small")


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


def test_a_gpu_is_used_if_it_works(monkeypatch):
    monkeypatch.setattr(ctranslate2, "get_cuda_device_count", lambda: 1)
    monkeypatch.setattr(loading, "_load", OnDevice)
    assert loading.load_whisper("base", 1).device == "cuda"
    monkeypatch.setattr(OnDevice, "gpu_fault", "libcublas.so.12 is not found")
    with pytest.warns(UserWarning, match="without the GPU: libcublas"):
        assert loading.load_whisper("base", 2).device == "cpu"
