"""How a recording's channels are mixed down, and whether they hold different people."""

from collections.abc import Sequence

import numpy as np

#: The weight of each channel.
Mix = tuple[float, ...]
#: FFmpeg's names for the loudspeakers of the channels; empty if the file does not give them.
Layout = Sequence[str]

_CENTRE, _BASS = "FC", "LFE"
_SIDE_WEIGHT = 0.1  # A film has its dialogue in the centre, and its music all around.
_SILENT_CENTRE = 1e-3  # Of the loudest channel's energy: stereo is also stored as 5.1.
_MOST_SIDE_LEADS = 0.02  # Of the loud moments. With more, the channels are microphones.
_OPPOSED = -0.5  # The correlation below which a channel was wired the wrong way round.
_COMPARED_RATE = 4000  # Differences at this rate keep speech, and leave out offsets and hum.
_BASS_CHANGES = 0.05  # Their energy over the sound's own, for a tone of 140 Hz.

_WINDOW_SECONDS = 0.1
_LEAD = 8.0  # In energy. A voice leaks into the next microphone of a podcast at about -12 dB.
_LEAST_WINDOWS = 8
_RANGE_DB, _LEVELS = 25, 400  # A lead counts within this range of the loud windows' level.
_LOUD_SHARE = 0.05


def mean_mix(channels: int) -> Mix:
    return (1 / channels,) * channels


def mix_by_layout(layout: Layout, channels: int) -> Mix:
    """What the layout alone suggests."""
    if _CENTRE not in layout or len(layout) != channels:
        return mean_mix(channels)
    return tuple({_CENTRE: 1.0, _BASS: 0.0}.get(name, _SIDE_WEIGHT) for name in layout)


class ChannelMeter:
    """Compares the channels of all the blocks that it is given."""

    def __init__(self, channels: int, rate: int) -> None:
        self._step = rate // _COMPARED_RATE
        self._window = round(_WINDOW_SECONDS * rate / self._step)
        self._products, self._powers = np.zeros((channels, channels)), np.zeros(channels)
        # By level: the windows in which one channel is far louder than all others, and all windows.
        self._leads = np.zeros((channels, _LEVELS), int)
        self._all = np.zeros(_LEVELS, int)

    def add(self, block: np.ndarray) -> None:
        """`[samples, channels]`, all finite."""
        compared = block[:: self._step].astype(np.float64)
        changes = np.diff(compared, axis=0)
        self._powers += compared.var(0) * len(compared)
        self._products += changes.T @ changes
        whole = len(compared) // self._window * self._window
        energy = compared[:whole].T.reshape(block.shape[1], -1, self._window).var(2)
        second, first = np.sort(energy, 0)[-2:]
        levels = np.clip(10 * np.log10(first + 1e-30) + _LEVELS / 2, 0, _LEVELS - 1).astype(int)
        np.add.at(self._all, levels, 1)
        np.add.at(self._leads, (energy.argmax(0), levels), first > _LEAD * second)

    def mix(self, layout: Layout) -> Mix:
        """By the layout for a film, and otherwise the mean, with opposed channels turned round."""
        energies = self._products.diagonal()
        if self._is_film(layout):
            return mix_by_layout(layout, len(energies))
        return tuple(_signed_mean(self._products).tolist())

    def hears_different_people(self, layout: Layout) -> bool:
        leads, _ = self._loud_leads()
        return int((leads >= _LEAST_WINDOWS).sum()) > 1 and not self._is_film(layout)

    def _is_film(self, layout: Layout) -> bool:
        """A file's layout is often only its format's default for so many channels."""
        energies = self._products.diagonal()
        if _CENTRE not in layout or len(layout) != len(energies):
            return False
        leads, windows = self._loud_leads()
        # The bass channel may lead for long, but with none of the quick changes that a voice has.
        is_side = (np.array(layout) != _CENTRE) & (energies > _BASS_CHANGES * self._powers)
        has_centre = energies[layout.index(_CENTRE)] > _SILENT_CENTRE * energies.max()
        return bool(has_centre and leads[is_side].sum() <= _MOST_SIDE_LEADS * windows)

    def _loud_leads(self) -> tuple[np.ndarray, int]:
        """Each channel's leads among the loud windows, and the number of those windows."""
        loud = np.searchsorted(np.cumsum(self._all), (1 - _LOUD_SHARE) * self._all.sum())
        levels = slice(max(0, loud - _RANGE_DB), None)
        return self._leads[:, levels].sum(1), int(self._all[levels].sum())


class RunningMix:
    """The mean of a stream's channels, with those turned round that have been opposed so far."""

    def __init__(self, rate: int) -> None:
        self._step, self._products = rate // _COMPARED_RATE, np.zeros((1, 1))
        self._least, self._samples = _WINDOW_SECONDS * rate, 0

    def mono(self, block: np.ndarray) -> np.ndarray:
        if block.shape[1] == 1:
            return block[:, 0]
        changes = np.diff(block[:: self._step], axis=0)
        is_as_before = len(self._products) == block.shape[1]
        self._products = changes.T @ changes + (self._products if is_as_before else 0)
        self._samples += len(block)
        # In a shorter time, unrelated channels can be opposed by chance.
        return (
            block @ _signed_mean(self._products) if self._samples > self._least else block.mean(1)
        )


def _signed_mean(products: np.ndarray) -> np.ndarray:
    """The weights, from the sums of the channels' products with each other."""
    energies = products.diagonal()
    loudest = energies.argmax()
    is_opposed = products[loudest] < _OPPOSED * np.sqrt(energies * energies[loudest])
    return np.where(is_opposed == is_opposed[0], 1, -1) / len(energies)
