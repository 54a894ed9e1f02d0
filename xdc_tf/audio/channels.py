"""Notices that a recording's channels hold different people, as a call recorder's do."""

import numpy as np

_WINDOW_SECONDS = 0.1
_LEAD = 8.0  # In energy. A voice leaks into the next microphone of a podcast at about -12 dB.
_LEAST_WINDOWS = 8
_RANGE_DB, _LEVELS = 25, 400  # A lead counts within this range of the loud windows' level.
_LOUD_SHARE = 0.05


class ChannelLeads:
    """Counts, by level, the moments in which one channel is far louder than all the others."""

    def __init__(self, channels: int, rate: int) -> None:
        self._window = round(_WINDOW_SECONDS * rate)
        self._leads = np.zeros((channels, _LEVELS), int)
        self._all = np.zeros(_LEVELS, int)

    def add(self, block: np.ndarray) -> bool:
        """Takes `[samples, channels]`, and says whether two channels have had the lead so far."""
        whole = len(block) // self._window * self._window
        windows = np.nan_to_num(block[:whole].T).reshape(block.shape[1], -1, self._window)
        energy = np.nan_to_num(windows.var(2))
        second, first = np.sort(energy, 0)[-2:]
        levels = np.clip(10 * np.log10(first + 1e-30) + _LEVELS / 2, 0, _LEVELS - 1).astype(int)
        np.add.at(self._all, levels, 1)
        np.add.at(self._leads, (energy.argmax(0), levels), first > _LEAD * second)
        loud = np.searchsorted(np.cumsum(self._all), (1 - _LOUD_SHARE) * self._all.sum())
        leads = self._leads[:, max(0, loud - _RANGE_DB) :].sum(1)
        return int((leads >= _LEAST_WINDOWS).sum()) > 1
