"""What a program calls to separate a recording, and to write its outputs."""

from xdc_tf.live.tracks import Stream
from xdc_tf.live.turns import TurnStream
from xdc_tf.separation import files
from xdc_tf.separation.separator import Separator
from xdc_tf.stages.explanation import Explanation
from xdc_tf.stages.options import Options

__all__ = ["Explanation", "Options", "Separator", "Stream", "TurnStream", "files"]
