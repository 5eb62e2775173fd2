"""How a path's length changes with time."""

from typing import NamedTuple, Protocol, runtime_checkable


class State(NamedTuple):
    """The length of the whole signal path, and how it changes, for one instant of arrival.

        r(t) = range_m − rate_mps·t − acceleration_mps2·t²/2

    So `range_m` is the length at t = 0, a positive `rate_mps` approaches, and a positive
    `acceleration_mps2` makes the rate grow. A state can be given wherever a trajectory is asked
    for.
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
    """Anything that gives a path's `State` over time, such as a `State` or a `SignalPath`."""

    def at(self, time_s: float) -> State:
        """The path of the signal that arrives `time_s` after frame 0 starts to leave."""
