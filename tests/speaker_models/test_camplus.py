"""CAM++ itself. `make test-io` runs this under the oldest ONNX Runtime that is allowed."""

import os
from pathlib import Path

import numpy as np
import pytest

from xdc_tf.speaker_models.pretrained import PretrainedModel

MODEL = os.environ.get("XDC_TEST_SPEAKER_MODEL")
pytestmark = pytest.mark.skipif(not MODEL, reason="XDC_TEST_SPEAKER_MODEL names no speaker model.")


def test_it_is_recognised_and_embeds_as_when_its_thresholds_were_fitted():
    """Before 1.29, ONNX Runtime's average over a partial window moves these by up to 0.55."""
    seconds = np.arange(17600) / 16000
    phase = 2 * np.pi * (110 * seconds + 30 * seconds**2)
    buzz = sum(np.sin(n * phase) / n for n in range(1, 40)) * (1.2 + np.sin(15 * seconds))
    model = PretrainedModel.load(Path(MODEL))
    (embedding,) = model.embed([buzz + 0.3 * np.random.RandomState(0).randn(len(buzz))])
    assert model.name.endswith("(CAM++)")
    expected = [-0.709, -0.003, 0.247, -0.331, -0.556, 0.552, -0.144, -0.397]
    np.testing.assert_allclose(embedding[:8], expected, atol=0.02)
