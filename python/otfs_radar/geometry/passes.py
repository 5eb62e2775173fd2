"""When a target can be seen, and what the radar would measure then."""

import dataclasses
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..checks import InputError, Reals
from .bodies import Site
from .path import Leg, SignalPath

MAX_SPAN_S = 31 * 86400.0
_SCAN_S = 10.0
_BEND_S = 0.25
_HALVINGS = 16  # Of a scan step: 0.15 ms.
_PEAK_POINTS = 9
_PEAK_ROUNDS = 8  # Each narrows a peak's place fourfold.

Curve = Callable[[Reals], Reals]


class Pass(NamedTuple):
    """When a pass begins, has its least range, and ends, in seconds after the path's start."""

    rise_s: float
    closest_s: float
    set_s: float


@dataclass(frozen=True)
class Forecast:
    """Predicts when the target of a signal `path` can be seen, and what would be measured then.

    `snr_db` is an optional function from the lengths in m of the transmitter's and the receiver's
    leg to a frame's SNR, such as `functools.partial(link.snr_db, waveform, rcs_m2)`. All times are
    seconds after the path's start, at which the echo arrives.
    """

    path: SignalPath
    snr_db: Callable[[Reals, Reals], Reals] | None = None

    def passes(
        self, span_s: float, max_range_m: float | None = None, min_snr_db: float | None = None
    ) -> list[Pass]:
        """The passes within the first `span_s` seconds, in order; one under way is cut off.

        In a pass both stations see the target, the whole path is at most `max_range_m` long, and
        the SNR is at least `min_snr_db`.
        """
        span_s = checks.positive("span_s", span_s, MAX_SPAN_S)
        if min_snr_db is not None and self.snr_db is None:
            raise InputError("min_snr_db: the SNR is unknown; give target.rcs_m2 and a [link]")
        if self.path.buried():
            raise InputError(
                "position_m: is inside the Earth, which hides it; count metres from its centre"
            )
        self.path.check(self.path.origin + timedelta(seconds=span_s))

        def margin(times_s: Reals) -> Reals:
            legs = self.path.legs(times_s)
            margins = [self.path.sight(times_s, legs)]
            if max_range_m is not None:
                margins.append(1 - np.sum([leg.lengths_m for leg in legs], 0) / max_range_m)
            if min_snr_db is not None:
                margins.append(1 - 10 ** ((min_snr_db - self._levels_db(legs)) / 20))
            return np.min(margins, axis=0)

        rises, sets = _positive_stretches(margin, span_s)
        closest = _peaks(lambda times_s: -self.path.ranges_m(times_s), rises, sets)
        return [Pass(*times) for times in np.transpose([rises, closest, sets]).tolist()]

    def best_snrs_db(self, passes: list[Pass]) -> list[float | None]:
        """The highest SNR of a frame in each pass; None for each without `snr_db`."""
        return self._highest(self.snr_db and (lambda t: self._levels_db(self.path.legs(t))), passes)

    def best_elevations_deg(self, passes: list[Pass]) -> list[float | None]:
        """The target's highest elevation at the receiver in each pass; None unless at a `Site`."""
        grounded = isinstance(self.path.receiver, Site)
        return self._highest((lambda t: self._look(t)[1]) if grounded else None, passes)

    def peak_accelerations_mps2(self, passes: list[Pass]) -> list[float]:
        """The range acceleration that is largest in size in each pass, with its sign."""

        def bend(times_s: Reals) -> Reals:
            before, now, after = (self.path.ranges_m(times_s + s * _BEND_S) for s in (-1, 0, 1))
            return abs(before - 2 * now + after)

        rises, closest, sets = np.reshape(passes, (-1, 3)).T
        # The peak of a near miss is too narrow for the scan, but it lies at the closest approach.
        return [
            max((self.path.at(time_s).acceleration_mps2 for time_s in pair), key=abs)
            for pair in zip(_peaks(bend, rises, sets), closest, strict=True)
        ]

    def direct(self, times_s: Reals) -> Any:
        """Whether the receiver sees the transmitter at each time; None if they are one body."""
        if self.path.transmitter == self.path.receiver:
            return None
        return self._direct_path.sight(times_s) > 0

    def samples(self, times_s: Reals) -> dict[str, Any]:
        """What the radar would measure at `times_s`, as arrays of that length by name.

        The names are time_s, range_m, rate_mps, acceleration_mps2, snr_db, transmitter_leg_m,
        receiver_leg_m, the target's azimuth_deg and elevation_deg at the receiver, and direct. A
        quantity that is unknown is None.
        """
        legs = self.path.legs(times_s)
        states = np.array([self.path.at(time_s) for time_s in times_s]).T
        grounded = isinstance(self.path.receiver, Site)
        azimuths, elevations = self._look(times_s) if grounded else (None, None)
        return {
            "time_s": times_s,
            "range_m": states[0],
            "rate_mps": states[1],
            "acceleration_mps2": states[2],
            "snr_db": self._levels_db(legs) if self.snr_db else None,
            "transmitter_leg_m": legs[0].lengths_m,
            "receiver_leg_m": legs[-1].lengths_m,
            "azimuth_deg": azimuths,
            "elevation_deg": elevations,
            "direct": self.direct(times_s),
        }

    @functools.cached_property
    def _direct_path(self) -> SignalPath:
        return dataclasses.replace(self.path, target=None)

    def _levels_db(self, legs: list[Leg]) -> Reals:
        assert self.snr_db
        return self.snr_db(legs[0].lengths_m, legs[-1].lengths_m)

    def _look(self, times_s: Reals) -> tuple[Reals, Reals]:
        site, leg = self.path.receiver, self.path.legs(times_s)[-1]
        assert isinstance(site, Site)
        return site.look(self.path.origin, times_s, leg.source_m - leg.sink_m)

    @staticmethod
    def _highest(curve: Curve | None, passes: list[Pass]) -> list[float | None]:
        if curve is None or not passes:
            return [None] * len(passes)
        rises, _, sets = np.transpose(passes)
        return curve(_peaks(curve, rises, sets)).tolist()


def _grid(first_s: float, last_s: float) -> Reals:
    return np.linspace(first_s, last_s, max(math.ceil((last_s - first_s) / _SCAN_S), 2) + 1)


def _narrow(curve: Curve, lows: Reals, highs: Reals) -> Reals:
    """Where the curve is highest in each bracket, which holds one peak."""
    rows = np.arange(lows.size)
    for _ in range(_PEAK_ROUNDS if lows.size else 0):
        points = np.linspace(lows, highs, _PEAK_POINTS, axis=1)
        best = curve(points.ravel()).reshape(points.shape).argmax(1)
        lows, highs = (points[rows, np.clip(best + side, 0, _PEAK_POINTS - 1)] for side in (-1, 1))
    return (lows + highs) / 2


def _peaks(curve: Curve, firsts: Reals, lasts: Reals) -> Reals:
    """Where the curve is highest in each stretch."""
    grids = [_grid(*ends) for ends in zip(firsts, lasts, strict=True)]
    if not grids:
        return np.zeros(0)
    values = np.split(curve(np.concatenate(grids)), np.cumsum([grid.size for grid in grids])[:-1])
    best = np.array([grid[part.argmax()] for grid, part in zip(grids, values, strict=True)])
    return _narrow(curve, np.maximum(best - _SCAN_S, firsts), np.minimum(best + _SCAN_S, lasts))


def _positive_stretches(curve: Curve, span_s: float) -> tuple[Reals, Reals]:
    times = _grid(0, span_s)
    values = curve(times)
    # A short stretch may lie between two steps, under a peak that seems to stay below zero.
    around = np.pad(values, 1, "reflect")
    lower, higher = np.sort([around[:-2], around[2:]], axis=0)
    near = times[(values <= 0) & (values >= higher) & (values + 2 * (values - lower) > 0)]
    peaks = _narrow(curve, np.maximum(near - _SCAN_S, 0), np.minimum(near + _SCAN_S, span_s))
    times = np.concatenate([times, peaks])
    order = np.argsort(times)
    times, inside = (
        times[order],
        np.concatenate([values, curve(peaks) if near.size else []])[order] > 0,
    )

    edges = np.flatnonzero(inside[1:] != inside[:-1])
    within, without = times[edges + ~inside[edges]], times[edges + inside[edges]]
    for _ in range(_HALVINGS if edges.size else 0):
        middle = (within + without) / 2
        holds = curve(middle) > 0
        within, without = np.where(holds, middle, within), np.where(holds, without, middle)
    ends = np.concatenate([[0.0] * int(inside[0]), within, [span_s] * int(inside[-1])])
    return ends[::2], ends[1::2]
