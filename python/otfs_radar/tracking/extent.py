"""Targets that are not points: how far a body's echoes reach, and where their centre lies."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..checks import Reals
from ..estimation.detection import Lobe
from ..waveform.grid import Waveform
from .hypotheses import Hypotheses, Sighting
from .kalman import Innovation, Kalman
from .settings import TrackingSettings

_BODY_M, _BODY_SHARE = 15.0, 1e-4  # A rocket body; on short paths, this share of the path.
_MEMORY_FRAMES = 128
_DEVIATIONS = 3.0
_FAR_TO_PULL = 4  # Frames in a row. Glint throws a single one as far.


class Reach(NamedTuple):
    """How far apart two echoes of one body may be. `path_m` is twice the body's size."""

    range_m: float
    rate_mps: float
    path_m: float

    @classmethod
    def at(cls, waveform: Waveform, settings: TrackingSettings, range_m: float) -> "Reach":
        size_m = settings.max_body_m
        path_m = 2 * (min(_BODY_M, _BODY_SHARE * abs(range_m)) if size_m is None else size_m)
        rate_mps = 2 * math.pi * path_m / settings.min_spin_period_s
        return cls(path_m + waveform.range_cell_m, rate_mps + waveform.rate_cell_mps, path_m)

    def holds(self, innovation: Innovation) -> bool:
        """Whether a measurement may be of the body that a filter follows."""
        return all(
            abs(miss) < reach + _DEVIATIONS * math.sqrt(variance)
            for miss, reach, variance in zip(
                innovation.miss, self[:2], innovation.variances, strict=True
            )
        )

    def is_too_steady(self, one: Kalman, other: Kalman) -> bool:
        """Whether two echoes part too evenly to lie on one body.

        Within `path_m`, a difference v in rate must turn round at v/path_m radians a second or
        more, which takes a jerk of v³/path_m².
        """
        _, rate_mps, _, jerk = np.abs(one.mean - other.mean).tolist()
        if not (one.knows_jerk and other.knows_jerk):
            return False
        jerk += 4 * math.sqrt(one.covariance[3, 3] + other.covariance[3, 3])
        return bool(2 * jerk * self.path_m**2 < rate_mps**3)


class Spread:
    """How a body's detections scatter about its track, beyond their stated errors.

    `variances` are those of range and rate, as running means.
    """

    def __init__(self, reach: Reach) -> None:
        self._reach = np.array(reach[:2])
        self._excess: Reals = np.zeros(2)
        self._frames, self._far, self.is_gone = 0, 0, False

    @property
    def variances(self) -> Reals:
        return np.clip(self._excess, 0, (self._reach / _DEVIATIONS) ** 2)

    def steer(self, motion: Hypotheses, centre: Sighting) -> None:
        """Update a body's filter, and pull it back if it is about to lose the body."""
        matches = motion.compare(centre)
        innovation = matches[0].innovation
        is_far = any(np.abs(innovation.miss) > self._reach / 3)
        self._far = self._far + 1 if is_far and innovation.distance > _DEVIATIONS**2 else 0
        if self._far >= _FAR_TO_PULL:
            motion.yield_to(centre, matches[0])
        else:
            motion.update(matches)

    def centre(
        self, waveform: Waveform, motion: Hypotheses, sightings: Sequence[Sighting]
    ) -> Sighting:
        """Take a frame's detections of the body, and return their centre of power as one.

        Its deviations include the spread, and it has the lobes of the strongest detection.
        """
        innovations = [motion.compare(sighting)[0].innovation for sighting in sightings]
        misses = np.array([innovation.miss for innovation in innovations])
        powers = np.array([10 ** (sighting.detection.snr_db / 10) for sighting in sightings])
        top, weights = int(powers.argmax()), powers / powers.sum()
        stated = np.diag(innovations[top].measurement.noise)

        self._frames += 1
        excess = weights @ misses**2 - stated
        self._excess += (excess - self._excess) / min(self._frames, _MEMORY_FRAMES)
        self.is_gone = self._frames > _MEMORY_FRAMES and bool(all(self._excess < stated / 2))

        found = sightings[top].detection
        range_m, rate_mps = (weights @ misses - misses[top]).tolist()
        range_std_m, rate_std_mps = np.sqrt(stated + self.variances).tolist()
        centre = dataclasses.replace(
            found,
            range_m=found.range_m + range_m,
            rate_mps=found.rate_mps + rate_mps,
            snr_db=10 * math.log10(powers.sum()),
            range_std_m=range_std_m,
            rate_std_mps=rate_std_mps,
            range_rate_correlation=0.0,
            lobes=tuple(Lobe(r + range_m, v + rate_mps, share) for r, v, share in found.lobes),
        )
        return Sighting(waveform, centre)
