"""How a path's length changes with time."""

from typing import NamedTuple, Protocol, runtime_checkable


class State(NamedTuple):
    """The whole path of the signal that arrives at one instant.

    A positive rate approaches, and a positive acceleration makes the rate grow.
    """

    range_m: float
    rate_mps: float = 0.0
    acceleration_mps2: float = 0.0

    def at(self, time_s: float) -> "State":
        """The state `time_s` later, if the acceleration holds."""
        gained_mps = self.acceleration_mps2 * time_s
        range_m = self.range_m - (self.rate_mps + gained_mps / 2) * time_s
        return State(range_m, self.rate_mps + gained_mps, self.acceleration_mps2)


@runtime_checkable
class Trajectory(Protocol):
    """A `State` is one. Time counts from when frame 0 starts to leave the transmitter."""

    def at(self, time_s: float) -> State: ...
