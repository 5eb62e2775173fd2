"""A costly range as piecewise polynomials, which are cheap and have exact derivatives."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..checks import Reals
from ..waveform.motion import State

_DEGREE = 11
_LONGEST_S = 16.0
_SHORTEST_S = 2.0**-12  # Ends the halving at a corner, as where two bodies meet.
_TOLERANCE_M = 2e-5  # Just over SGP4's own noise: it solves Kepler's equation to 10⁻¹².
_ROUNDING = 2e-12  # The same noise far from the Earth, as a share of the range.
_KEPT_PIECES = 4096
_ANGLES = np.linspace(np.pi, 0, _DEGREE + 1)
_NODES = np.cos(_ANGLES)  # Chebyshev's, with both ends, so that neighbouring pieces meet.
_TO_SERIES = np.linalg.inv(np.cos(np.outer(_ANGLES, np.arange(_DEGREE + 1))))
_VANDERMONDE = np.vander(_NODES)


class _Piece(NamedTuple):
    middle_s: float
    half_s: float
    powers: list[float]  # Highest first, of the time from the middle in units of `half_s`.


class RangeFit:
    """Gives the `State` at any time from a function that computes only ranges, and slowly.

    Each polynomial piece is fitted when first needed, and halved until it is within the tolerance.
    The pieces lie on a fixed grid, so no result depends on what was asked before.
    """

    def __init__(self, ranges_m: Callable[[Reals], Reals]) -> None:
        self._ranges_m = ranges_m
        self._pieces: dict[tuple[float, int], _Piece | None] = {}
        self._last = _Piece(0.0, 0.0, [])

    def at(self, time_s: float) -> State:
        middle_s, half_s, powers = self._last
        if not middle_s - half_s <= time_s < middle_s + half_s:
            middle_s, half_s, powers = self._last = self._find(time_s)
        x = (float(time_s) - middle_s) / half_s
        value = slope = bend = 0.0
        for power in powers:
            bend = bend * x + slope
            slope = slope * x + value
            value = value * x + power
        return State(value, -slope / half_s, -2 * bend / half_s**2)

    def _find(self, time_s: float) -> _Piece:
        if len(self._pieces) > _KEPT_PIECES:
            self._pieces = {}
        pieces, length_s = self._pieces, _LONGEST_S
        while True:
            key = length_s, math.floor(time_s / length_s)
            if key not in pieces:
                pieces[key] = self._fit(*key)
            if piece := pieces[key]:
                return piece
            length_s /= 2

    def _fit(self, length_s: float, index: int) -> _Piece | None:
        middle_s, half_s = (index + 0.5) * length_s, length_s / 2
        ranges_m = self._ranges_m(middle_s + half_s * _NODES)
        series = _TO_SERIES @ (ranges_m - ranges_m[0])
        tolerance_m = max(_TOLERANCE_M, _ROUNDING * ranges_m[0])
        if abs(series[-2:]).max() > tolerance_m and length_s > _SHORTEST_S:
            return None
        powers = np.linalg.solve(_VANDERMONDE, ranges_m - ranges_m[0])
        powers[-1] += ranges_m[0]
        return _Piece(middle_s, half_s, powers.tolist())
