"""Places decoded sound where its timestamps say, so that it stays in step with the picture."""

import warnings

_LONGEST_GAP_SECONDS = 300.0
_LONGEST_BROADCAST_GAP_SECONDS = 10.0  # Their clocks are reset at every cut, and players skip that.
_SILENCE_FOR_A_SECOND = 20  # Beyond one longest gap, so many seconds of gaps for each of sound.
_PICTURE_SLACK_SECONDS = 2.0  # Sound and picture are stored only roughly in order.
_LONGEST_OVERLAP_SECONDS = 1.0


class Timeline:
    """Times are seconds on the file's clock.

    A gap is believed if it is short, or if the picture runs through it. Any other jump is a new
    start of the clock.

    Args:
        origin: The time at which the file starts to play.
        tolerance: Of its timestamps.
    """

    def __init__(self, name: str, origin: float, tolerance: float, is_broadcast: bool) -> None:
        self._name, self._origin, self._tolerance = name, origin, tolerance
        self._longest = _LONGEST_BROADCAST_GAP_SECONDS if is_broadcast else _LONGEST_GAP_SECONDS
        self._silence = 0.0
        self._last_picture, self._picture, self._picture_lasts = origin, 0.0, 0.0
        #: How much has been given out so far.
        self.seconds = 0.0

    @property
    def picture_seconds(self) -> float:
        return self._picture + self._picture_lasts

    def see_picture(self, time: float, duration: float) -> None:
        step, self._last_picture = time - self._last_picture, time
        self._picture += step if abs(step) <= self._longest else self._picture_lasts
        self._picture_lasts = duration if duration <= self._longest else 0

    def place(self, time: float | None, next_time: float | None, duration: float) -> float:
        """The seconds of silence to put before a frame of sound; if negative, to cut from it."""
        shift = 0.0 if time is None else self._shift(time, next_time, duration)
        self._silence += max(0, shift)
        self.seconds += shift + duration
        return shift

    def _shift(self, time: float, next_time: float | None, duration: float) -> float:
        gap = time - self._origin - self.seconds
        if abs(gap) <= self._tolerance:
            return 0
        if next_time is not None and abs(next_time - time - duration + gap) <= self._tolerance:
            return 0  # One stray timestamp: the next is back in line.
        allowance = self._longest + _SILENCE_FOR_A_SECOND * (self.seconds - self._silence)
        is_short = gap <= min(self._longest, allowance - self._silence)
        is_shown = self.seconds + gap <= self.picture_seconds + _PICTURE_SLACK_SECONDS
        if gap > 0 and (is_short or is_shown):
            return gap
        if self.picture_seconds and 0 < -gap <= _LONGEST_OVERLAP_SECONDS:
            warnings.warn(
                f"{self._name}: its sound overlaps itself; a little was left out to stay in step "
                "with the picture.",
                stacklevel=2,
            )
            return max(gap, -duration)
        if gap > 0:
            warnings.warn(
                f"{self._name}: its timestamps jump too far to be a pause; it was closed up.",
                stacklevel=2,
            )
        self._origin += gap
        return 0
