"""Nothing leaves the machine but the request for a model."""

import pytest

from tests.speaker_models.fake_hub import serving
from tests.support import environment, python

VARIABLES = {"onnxruntime": "ORT_DISABLE_TELEMETRY", "huggingface_hub": "HF_HUB_DISABLE_TELEMETRY"}

# It ends as the library is about to load, so a failure reports to nobody.
AT_THE_IMPORT = """
import multiprocessing, os, sys

class Watcher:
    def find_spec(self, name, *_):
        if name == sys.argv[1]:
            print(os.environ.get(sys.argv[2]), flush=True)
            os._exit(0)

def load():
    __import__(sys.argv[1])

sys.meta_path.insert(0, Watcher())
if __name__ == "__main__":
    import xdc_tf

    worker = multiprocessing.get_context("spawn").Process(target=load)
    worker.start()
    worker.join()
    load()
"""


@pytest.mark.parametrize("library", VARIABLES)
def test_it_is_off_before_the_library_loads_here_and_in_a_worker(library, tmp_path):
    (program := tmp_path / "program.py").write_text(AT_THE_IMPORT)
    variable = VARIABLES[library]
    done = python(program, library, variable, env=environment(**{variable: "0"}))
    assert done.stdout.split() == ["1", "1"], done.stderr


def test_onnx_runtime_is_told_if_the_program_imported_it_first():
    program = """
import onnxruntime
disable = onnxruntime.disable_telemetry_events
onnxruntime.disable_telemetry_events = lambda: (disable(), print("off"))
import xdc_tf
"""
    # With the variable, as the import would otherwise report this test.
    assert python("-c", program, env=environment(ORT_DISABLE_TELEMETRY="1")).stdout == "off\n"


@pytest.mark.parametrize("imports", ["xdc_tf, {}", "{}, xdc_tf"])
def test_the_hubs_client_asks_for_the_file_and_nothing_else(imports, tmp_path):
    program = f"import {imports.format('huggingface_hub.file_download')}\n"
    program += "huggingface_hub.hf_hub_download('any/model', 'weights')"
    with serving({"weights": b"123"}, tmp_path) as hub:
        done = python("-c", program, env=hub.environment())
    assert {path for _, path in hub.requests} == {"/any/model/resolve/main/weights"}, done.stderr
