"""One target's range, rate, acceleration and jerk, from its detections."""

import functools
import math

import numpy as np

from ..checks import Reals
from ..estimation.detection import Detection
from ..waveform.grid import Waveform
from ..waveform.motion import State

_JERK_SHARE = 0.2  # A new target may change its acceleration by this share of the most, a second.

_NEAREST_PASS_M = 1e4
_UNSURPRISING = 6.0  # A squared Mahalanobis distance that one detection in twenty exceeds.
_MOST_DOUBLINGS = 40


class Measurement:
    """What a detection measured: the tangent to the path when the middle of the echo arrived.

    That does not depend on the acceleration with which it was carried back to the frame's start.
    """

    def __init__(self, waveform: Waveform, detection: Detection) -> None:
        self.detection = d = detection
        t = waveform.echo_middle_s(d.range_m, d.rate_mps)
        self.range_m = d.range_m + d.acceleration_mps2 * t**2 / 2
        self.rate_mps = d.rate_mps + d.acceleration_mps2 * t
        self.model = np.array([[1, 0, t**2 / 2, t**3 / 3], [0, 1, t, t**2 / 2]])
        shared = d.range_rate_correlation * d.range_std_m * d.rate_std_mps
        self.noise = np.array([[d.range_std_m**2, shared], [shared, d.rate_std_mps**2]])


class Innovation:
    """How far a measurement lies from a prediction; `distance` is Mahalanobis's, squared."""

    def __init__(self, mean: Reals, covariance: Reals, measurement: Measurement) -> None:
        self.measurement = measurement
        range_m, rate_mps = measurement.model.dot(mean).tolist()
        self.miss = r, v = measurement.range_m - range_m, measurement.rate_mps - rate_mps
        self.cross = covariance.dot(measurement.model.T)
        (a, b), (_, c) = (measurement.model.dot(self.cross) + measurement.noise).tolist()
        self.variances = a, c
        determinant = max(a * c - b * b, 1e-300)
        self.inverse = [[c / determinant, -b / determinant], [-b / determinant, a / determinant]]
        self.distance = (c * r * r - 2 * b * r * v + a * v * v) / determinant
        self.cost = self.distance + math.log(determinant)


class Kalman:
    def __init__(self, time_s: float, first: Measurement, max_acceleration_mps2: float) -> None:
        self.time_s, found, most = time_s, first.detection, max_acceleration_mps2
        self.mean = np.array([found.range_m, found.rate_mps, found.acceleration_mps2, 0])
        known = np.diag([0.0, 0.0, (most / 2) ** 2, (_JERK_SHARE * most) ** 2])
        known[:2, :2] = first.noise
        back = np.eye(4)
        back[:2, 2:] = -first.model[:, 2:]
        self.covariance, self._jerk_variance = back @ known @ back.T, known[3, 3]
        self._take_acceleration(found)

    @property
    def knows_jerk(self) -> bool:
        """Whether the jerk comes from the detections, more than from what was assumed at first."""
        return bool(self.covariance[3, 3] < self._jerk_variance / 4)

    def state_at(self, time_s: float) -> State:
        (range_m, rate_mps, acceleration, jerk), t = self.mean.tolist(), time_s - self.time_s
        return State(
            range_m - (rate_mps + (acceleration / 2 + jerk * t / 6) * t) * t,
            rate_mps + (acceleration + jerk * t / 2) * t,
            acceleration + jerk * t,
        )

    def predict(self, time_s: float, snap_mps4: float) -> None:
        """White noise drives the jerk, by `snap_mps4` times one second in each second, or by the
        snap of a target that has this acceleration because it flies past.
        """
        range_m, _, acceleration, _ = self.mean.tolist()
        if (passing := 3 * acceleration**2 / max(range_m, _NEAREST_PASS_M)) > snap_mps4:
            snap_mps4 = 2.0 ** round(math.log2(passing))
        step, noise = _motion(round(time_s - self.time_s, 12), snap_mps4)
        self.mean, self.time_s = step.dot(self.mean), time_s
        self.covariance = step.dot(self.covariance).dot(step.T) + noise

    def compare(self, measurement: Measurement) -> Innovation:
        return Innovation(self.mean, self.covariance, measurement)

    def widened_to(self, measurement: Measurement) -> Innovation:
        """Scale up the covariance until a measurement is no longer a surprise, and compare."""
        for _ in range(_MOST_DOUBLINGS):
            if self.compare(measurement).distance < _UNSURPRISING:
                break
            self.covariance = 2 * self.covariance
        return self.compare(measurement)

    def update(self, innovation: Innovation) -> None:
        """In Joseph's form, which stays positive when the first errors shrink by many decades."""
        measurement, gain = innovation.measurement, innovation.cross.dot(innovation.inverse)
        kept = _IDENTITY - gain.dot(measurement.model)
        self.mean = self.mean + gain.dot(innovation.miss)
        self.covariance = kept.dot(self.covariance).dot(kept.T)
        self.covariance += gain.dot(measurement.noise).dot(gain.T)
        self._take_acceleration(measurement.detection)

    def _take_acceleration(self, found: Detection) -> None:
        """A coherent run also measures the acceleration."""
        if found.frames > 1 and found.acceleration_std_mps2:
            noise = found.acceleration_std_mps2**2
            gain = self.covariance[2] / (self.covariance[2, 2] + noise)
            kept = _IDENTITY - np.outer(gain, _IDENTITY[2])
            self.mean = self.mean + gain * (found.acceleration_mps2 - self.mean[2])
            self.covariance = kept @ self.covariance @ kept.T + noise * np.outer(gain, gain)


_IDENTITY = np.eye(4)


@functools.lru_cache(maxsize=64)
def _motion(t: float, snap_mps4: float) -> tuple[Reals, Reals]:
    """The step over t seconds, and the covariance that it adds. A rate shortens the path."""
    step, noise, sign = np.zeros((4, 4)), np.zeros((4, 4)), (-1, 1, 1, 1)
    for i, j in np.ndindex(4, 4):
        if j >= i:
            step[i, j] = sign[i] * sign[j] * t ** (j - i) / math.factorial(j - i)
        spread = t ** (7 - i - j) / ((7 - i - j) * math.factorial(3 - i) * math.factorial(3 - j))
        noise[i, j] = sign[i] * sign[j] * snap_mps4**2 * spread
    return step, noise
