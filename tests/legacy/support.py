"""Edit files as earlier releases wrote them."""

import numpy as np

from xdc_tf.results.result import result_as_json


def edit_file_for(result, sources, version=1):
    """All but the edits. Its probes are a few cells in which one of the true voices is loud."""
    squares, cell = np.square(sources, dtype=float), 5 * 192
    whole = np.square(sources.sum(0), dtype=float)
    powers = [whole[start : start + 2000].mean() for start in range(0, len(whole), 2000)]
    sizes = np.sqrt([part.mean() for part in np.array_split(powers, min(64, len(powers)))])
    cells = squares[:, : len(whole) // cell * cell].reshape(len(sources), -1, cell).sum(2)
    made_for = {
        "seconds": result.seconds,
        "levels": (sizes / sizes.max()).tolist(),
        "tracks": len(result.names),
        "background": "background" in result.names,
        "probes": [[int(n), int(cells[:, n].argmax())] for n in np.argsort(-cells.max(0))[:20]],
    }
    header = {"kind": "xdc_tf edits", "format_version": version, "start": 0, "made_for": made_for}
    return header | ({"result": result_as_json(result)} if version > 1 else {})
