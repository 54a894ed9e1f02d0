"""The package's own voice model as a speaker model."""

import dataclasses

from xdc_tf.speaker_models.calibration import Calibration, bundled_calibration
from xdc_tf.speaker_models.names import BUNDLED


@dataclasses.dataclass(frozen=True)
class BundledModel:
    """It embeds no segments, as the voice model has heard every frame already."""

    name: str = BUNDLED

    @property
    def calibration(self) -> Calibration:
        return bundled_calibration()
