"""Which of a model's outputs hold a speaker, when it has more than the recording needs."""

import numpy as np

_ACTIVE_DB = -15.0


class Activity:
    """Adds up each output's spectrogram as its frames go by."""

    def __init__(self, outputs: int, frame_rate: float) -> None:
        self._second = round(frame_rate)
        self.squared_norms, self._loudest_second = np.zeros(outputs), np.zeros(outputs)

    def add(self, spectrograms: np.ndarray) -> None:
        """`[frames, outputs, bins]`."""
        energy = np.square(spectrograms).sum(2, dtype=np.float64)
        running = np.cumsum(np.pad(energy, [(self._second, 0), (0, 0)]), 0)
        self.squared_norms += running[-1]
        seconds = running[self._second :] - running[: -self._second]
        self._loudest_second = np.maximum(self._loudest_second, seconds.max(0))

    def active(self) -> list[int]:
        """Judged by the loudest second, so that someone who seldom speaks still counts."""
        threshold = self._loudest_second.max() * 10 ** (_ACTIVE_DB / 10)
        return np.flatnonzero(self._loudest_second > threshold).tolist()

    def greatest(self, count: int) -> list[int]:
        """The paper's rule: the outputs of greatest Frobenius norm."""
        return sorted(np.argsort(-self.squared_norms, kind="stable")[:count].tolist())
