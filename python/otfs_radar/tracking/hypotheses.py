"""One target's motion, while it is not certain which lobe of its detections it lies on.

Lobes differ in rate, and so predict different slopes of the range. One filter follows each lobe,
and within a few frames the ranges rule out all but one.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from ..checks import Reals
from ..estimation.detection import Detection
from ..waveform.grid import Waveform
from .kalman import Innovation, Kalman, Measurement

_RULED_OUT = 2 * math.log(1e5)  # A filter whose cost is this far above the best one's is dropped.
_SECOND_THOUGHT = 6.0  # The cost at which the other lobes return, after a detection that misfits.
_MOST = 32


class Sighting:
    """A detection as one measurement for each lobe, each with −2·ln of its probability."""

    def __init__(self, waveform: Waveform, detection: Detection) -> None:
        self.detection = detection
        own = max(1 - detection.ambiguity, 1e-9)
        self.lobes = [(0.0, Measurement(waveform, detection))]
        for range_m, rate_mps, probability in detection.lobes[: _MOST - 1]:
            other = dataclasses.replace(detection, range_m=range_m, rate_mps=rate_mps)
            cost = 2 * math.log(own / max(probability, 1e-300))
            self.lobes.append((cost, Measurement(waveform, other)))


class Match(NamedTuple):
    """A filter, the lobe of a sighting that fits it best, and the filter's cost if it takes it."""

    cost: float
    filter: Kalman
    innovation: Innovation


class Hypotheses:
    """`best` is the likeliest filter. A cost is −2·ln of a likelihood, less that of the best."""

    def __init__(
        self, waveform: Waveform, time_s: float, first: Sighting, max_acceleration_mps2: float
    ) -> None:
        self._waveform, self._most = waveform, max_acceleration_mps2
        self._filters = self._start(time_s, first, 0.0)

    @property
    def best(self) -> Kalman:
        return self._filters[0][1]

    @property
    def settled(self) -> bool:
        return len(self._filters) == 1

    @property
    def covariance(self) -> Reals:
        """The best filter's, widened by how far the others lie from it."""
        if self.settled:
            return self.best.covariance
        weights = np.exp([-cost / 2 for cost, _ in self._filters])
        apart = np.array([kalman.mean - self.best.mean for _, kalman in self._filters])
        return self.best.covariance + (apart.T * weights / weights.sum()) @ apart

    def predict(self, time_s: float, snap_mps4: float) -> None:
        for _, kalman in self._filters:
            kalman.predict(time_s, snap_mps4)

    def compare(self, sighting: Sighting) -> list[Match]:
        """A match for each filter, the likeliest first."""
        matches = []
        for cost, kalman in self._filters:
            rate_mps, range_m = kalman.mean[1], kalman.mean[0]
            lobe_cost, nearest = min(
                sighting.lobes,
                key=lambda lobe: self._waveform.cells_apart(
                    lobe[1].range_m - range_m, lobe[1].rate_mps - rate_mps
                ),
            )
            innovation = kalman.compare(nearest)
            matches.append(Match(cost + lobe_cost + innovation.cost, kalman, innovation))
        return sorted(matches, key=lambda match: match.cost)

    def update(self, matches: list[Match]) -> None:
        kept = [match for match in matches if match.cost - matches[0].cost < _RULED_OUT]
        for match in kept:
            match.filter.update(match.innovation)
        self._filters = [(match.cost - kept[0].cost, match.filter) for match in kept]

    def yield_to(self, sighting: Sighting, match: Match) -> None:
        """Take a detection that misfits, because the errors were too small or the lobe wrong."""
        kalman, taken = match.filter, match.innovation.measurement
        kalman.update(kalman.widened_to(taken))
        fresh = self._start(kalman.time_s, sighting, _SECOND_THOUGHT)
        others = [
            f for f, (_, lobe) in zip(fresh, sighting.lobes, strict=True) if lobe is not taken
        ]
        self._filters = [(0.0, kalman), *others]

    def _start(self, time_s: float, sighting: Sighting, cost: float) -> list[tuple[float, Kalman]]:
        return [(cost + own, Kalman(time_s, lobe, self._most)) for own, lobe in sighting.lobes]
