"""Another team's network as a speaker model: an ONNX file, and the calibration that fits it."""

import dataclasses
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from xdc_tf.speaker_models.calibration import Calibration, camplus_calibration
from xdc_tf.speaker_models.hub import CAMPLUS
from xdc_tf.speaker_models.names import name_of
from xdc_tf.speaker_models.onnx_network import OnnxNetwork
from xdc_tf.system.errors import InputError


@dataclasses.dataclass(frozen=True)
class PretrainedModel:
    network: OnnxNetwork
    name: str
    calibration: Calibration

    @classmethod
    def load(cls, path: Path, calibrated: bool = True) -> "PretrainedModel":
        """
        Args:
            calibrated: If not, it is about to be, and no file for that is looked for.
        """
        network, known, beside = OnnxNetwork(path), camplus_calibration(), calibration_path(path)
        is_known = known.is_for(network.probe)
        name = name_of(path.name, CAMPLUS.title if is_known else network.sha256[:12])
        if calibrated and beside.exists():
            if not (calibration := Calibration.load(beside)).is_for(network.probe):
                raise InputError(f"{beside}: is for another model than {path.name}. Fit it again.")
            return cls(network, name, calibration)
        if is_known:
            return cls(network, name, known)
        if calibrated:
            warnings.warn(
                f"{path}: has no {beside.name} beside it, so it gets the thresholds of "
                f"{CAMPLUS.title}, and may miscount people. `xdc calibrate` fits its own.",
                stacklevel=1,
            )
        probe = tuple(network.probe.astype(float).round(4).tolist())
        return cls(network, name, dataclasses.replace(known, narrow_mean=(), probe=probe))

    @property
    def sample_rate(self) -> int:
        return self.network.sample_rate

    @property
    def size(self) -> int:
        return len(self.network.probe)

    def embed(self, waveforms: Sequence[np.ndarray]) -> np.ndarray:
        return self.network.embed(waveforms)


def calibration_path(model: Path) -> Path:
    return model.with_name(f"{model.stem}.calibration.json")
