import numpy as np

from xdc_tf.people.clusters import Clusters, unit_length
from xdc_tf.people.linkage import Linkage
from xdc_tf.speaker_models.calibration import Thresholds

THRESHOLDS = Thresholds(0.5, 0.3, 0.0, 2.0, 0.5)


def test_a_few_short_segments_can_be_parted_into_any_count():
    """Two who talk at once are two people, also in a clip too short for its clusters to say so."""
    rng = np.random.default_rng(0)
    for segments in [2, 3, 4, 5, 6] * 10:
        vectors = unit_length(rng.normal(size=(segments, 32)))
        clusters = Clusters(vectors, np.ones(segments), rng.uniform(0.1, 2, segments))
        for count in range(1, segments + 1):
            assert len(Linkage(clusters, THRESHOLDS).people(count)) == count
