"""When the decoder searches for the pilots, and how widely."""

import math
from enum import Enum, auto

_CHANGE = 1.3  # A signal that can be decoded at least doubles the power.
_EAGER_STEPS = 16
_NEAR_EVERY, _WIDE_EVERY = 32, 2048


class Reach(Enum):
    NONE = auto()
    NEAR = auto()  # The frequencies near the expected one, which takes as long as a few frames.
    WIDE = auto()  # All frequencies, which takes as long as a hundred.


class Schedule:
    """Searching every frame's time would be far slower than real time. So while nothing is found
    and the power stays the same, the searches become rare.

    A signal that `was_heard` before is most likely still near its last frequency.
    """

    def __init__(self, was_heard: bool) -> None:
        self._wide_steps = (32, 128) if was_heard else (0, 2, 16)
        self._steps = self._eager_until = 0
        self._power = self._floor = math.inf

    def next(self, power: float) -> Reach:
        """The search for the next frame's time, in which the radio hears this power."""
        step, self._steps = self._steps, self._steps + 1
        if not self._power / _CHANGE <= power <= self._power * _CHANGE:
            self._power, self._eager_until = power, step + _EAGER_STEPS
        has_risen = power > _CHANGE * self._floor and step > self._wide_steps[0]
        if has_risen or step in self._wide_steps or step % _WIDE_EVERY == _WIDE_EVERY - 1:
            self._floor = power
            return Reach.WIDE
        self._floor = min(self._floor, power)
        is_due = step < self._eager_until or step % _NEAR_EVERY == 0
        return Reach.NEAR if is_due else Reach.NONE

    def saw_pilots(self) -> None:
        """The next frame may be the first that can be decoded."""
        self._eager_until = self._steps + _EAGER_STEPS
