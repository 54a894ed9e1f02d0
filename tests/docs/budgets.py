"""What cuts the examples that take minutes or hours down to seconds."""

import re

from tests.support import ROOT

_TRAINING = [
    "--epochs=1",
    "--steps_per_epoch=1",
    "--steps_per_execution=1",
    "--batch_size=2",
    "--frames=64",
    "--precision=float32",
    "--nojit_compile",
    "--optimizer=adam",  # Muon's graph is larger.
]
# Time goes into building the graph, so these flagfiles' networks also get fewer blocks.
_SHALLOW = {
    "--flagfile=configs/bundled.cfg": ["--num_blocks=2", "--tracker_blocks=2"],
    "--flagfile=configs/paper/gated_conv_dc_2spk.cfg": ["--num_blocks=1", "--channels=4"],
    "--flagfile=configs/refiner.cfg": ["--num_blocks=1"],
    "--flagfile=configs/upper_band.cfg": ["--num_blocks=1", "--frames=16"],
    "--flagfile=configs/voice.cfg": ["--num_blocks=1"],
}
_PREPARING = ["--valid_mixtures=2", "--test_mixtures=2", "--simulated_rooms=1"]
_EXPERIMENT = ["--training_sets=2", "--methods=xdc", *(f"--train_flag={own}" for own in _TRAINING)]
_IN_PYTHON = {"steps_per_epoch": 1, "epochs": 1, "max_minutes": 0.001}
# These share a block with a command that is run, so a mark would leave that out too.
_LEFT_OUT = re.compile(r"pip install |python -m benchmarks\.(calibration_set|beside_senko) ")


def budget_for(module, arguments):
    """Flags to append. Later flags override earlier ones, and those of a flagfile."""
    if module == "xdc_tf.main" and arguments[:1] == ["train"]:
        return [*_TRAINING, *(flag for own in arguments for flag in _SHALLOW.get(own, []))]
    return {"data_prep.main": _PREPARING, "xdc_experiments.main": _EXPERIMENT}.get(module, [])


def with_small_budget(python):
    for name, value in _IN_PYTHON.items():
        python = re.sub(rf"\b{name}=[\d._]+", f"{name}={value}", python)
    return python


def is_left_out(command):
    """test_pages.py still checks that what it names exists."""
    return bool(_LEFT_OUT.match(command))


def write_short_lists(folder):
    """The lists behind the model card, with two mixtures each in place of hundreds."""
    folder.mkdir()
    for path in ROOT.glob("xdc_tf/evaluation/lists/*.csv"):
        (folder / path.name).write_text("".join(path.read_text().splitlines(keepends=True)[:3]))
    return folder
