"""Where the window is in each frame."""

from collections.abc import Sequence

from ..waveform.grid import Waveform
from ..waveform.motion import State
from ..waveform.window import Window

_MARGIN_SHARE = 0.1  # Of the window, between a followed target and its edges.
_MEMORY_S = 5.0  # The window goes on with lost targets for this long, and then back.


class Steering:
    """Moves the search window from frame to frame.

    The window moves with its trajectory `along`. With `follow` it is also pushed, as little as will
    keep the targets inside. If not all targets fit, those given first win.
    """

    def __init__(self, waveform: Waveform, window: Window) -> None:
        self._waveform, self._window = waveform, window
        self._start = window.along.at(0.0) if window.along else None
        self._targets: Sequence[State] = ()
        self._seen_s = 0.0
        self._push = [0.0, 0.0]

    def see(self, time_s: float, targets: Sequence[State]) -> None:
        """Take the states at `time_s` of the targets to follow; an empty list keeps the last."""
        if targets:
            self._seen_s, self._targets = time_s, targets

    def window(self, frame: int) -> Window:
        """The window to search in this frame."""
        window, time_s = self._window, self._waveform.frame_time_s(frame)
        if not (window.follow or window.along):
            return window
        shift = [0.0, 0.0]
        if window.along and self._start:
            now = window.along.at(time_s)
            shift = [now.range_m - self._start.range_m, now.rate_mps - self._start.rate_mps]
        if window.follow:
            self._follow(time_s, shift)
        return window.moved(shift[0] + self._push[0], shift[1] + self._push[1])

    def _follow(self, time_s: float, shift: list[float]) -> None:
        if not self._targets or time_s - self._seen_s > _MEMORY_S:
            self._push = [0.0, 0.0]
            return
        sides = self._window.range_m, self._window.rate_mps
        kept: list[State] = []
        for target in self._targets:
            trial = [*kept, target.at(time_s - self._seen_s)]
            if all(
                max(s[axis] for s in trial) - min(s[axis] for s in trial) < high - low
                for axis, (low, high) in enumerate(sides)
            ):
                kept = trial
        for axis, (low, high) in enumerate(sides):
            values = [state[axis] - shift[axis] for state in kept]
            least, most = max(values) - high, min(values) - low
            margin = min(_MARGIN_SHARE * (high - low), (most - least) / 2)
            self._push[axis] = min(max(self._push[axis], least + margin), most - margin)
