"""The units in which pictures give ranges and rates."""

from collections.abc import Iterable
from typing import NamedTuple

_LEAST_KM, _LEAST_KMPS = 10e3, 2e3  # Below these, metres and metres a second read better.


class Unit(NamedTuple):
    """`size` is in metres, or in metres a second."""

    name: str
    size: float

    def text(self, value: float, decimals: int) -> str:
        """A value in this unit, as finely as `decimals` places would give it in the small one."""
        return f"{value / self.size:.{decimals + 3 * (self.size > 1)}f}"


def range_unit(ranges_m: Iterable[float]) -> Unit:
    """For an axis that holds these ranges."""
    return Unit("km", 1e3) if max(ranges_m) >= _LEAST_KM else Unit("m", 1.0)


def rate_unit(rates_mps: Iterable[float]) -> Unit:
    """For an axis that holds these rates."""
    return Unit("km/s", 1e3) if max(map(abs, rates_mps)) >= _LEAST_KMPS else Unit("m/s", 1.0)
