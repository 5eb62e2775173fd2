"""Gives each frame's detections to tracks, and starts and ends those."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..checks import InputError
from ..estimation.detection import Detection, Track
from ..waveform.grid import Waveform
from ..waveform.motion import State
from .kalman import Innovation, Kalman, Measurement
from .settings import TrackingSettings

_GATE = 23.0  # Squared Mahalanobis distance; one right detection in 100,000 lies farther.
_TENTATIVE_MISSES = 2
_SHADOW_CELLS = 1.0  # A detection this near a track is that target's, or two targets merged.
_STRAYS_TO_RESTART = 3


@dataclass(eq=False)
class _Candidate:
    filter: Kalman
    snr_db: float
    last_hit: int
    number: int = 0  # Given when it is confirmed.
    hits: int = 1
    strays: int = 0  # Detections in a row that lay in its shadow but outside its gate.


class Tracker:
    """Give it every frame in order; frames may be missing."""

    def __init__(self, waveform: Waveform, settings: TrackingSettings | None = None) -> None:
        self._waveform, self._settings = waveform, settings or TrackingSettings()
        self._coast = max(self._settings.coast_frames, 3 * (self._settings.combine_frames - 1))
        self._confirmed: list[_Candidate] = []
        self._tentative: list[_Candidate] = []
        self._numbers, self._frame = itertools.count(1), -1

    def expected(self, frame: int, least_snr_db: float = -np.inf) -> tuple[State, ...]:
        """Where the targets should be: tracks, oldest first, then candidates that strong."""
        time_s = self._waveform.frame_time_s(frame)
        chosen = self._confirmed + [c for c in self._tentative if c.snr_db >= least_snr_db]
        return tuple(candidate.filter.state_at(time_s) for candidate in chosen)

    def update(
        self, frame: int, detections: Sequence[Detection], snap_mps4: float = 0.0
    ) -> tuple[Track, ...]:
        """Return the confirmed tracks at the frame's start. `snap_mps4` may raise the setting."""
        if frame <= self._frame:
            raise InputError(f"frame: {frame} comes after {self._frame}; give them in order")
        self._frame, time_s = frame, self._waveform.frame_time_s(frame)
        for candidate in self._confirmed + self._tentative:
            candidate.filter.predict(time_s, max(snap_mps4, self._settings.snap_mps4))
        free = [Measurement(self._waveform, detection) for detection in detections]
        for candidates in self._confirmed, self._tentative:
            for candidate, innovation in self._assign(candidates, free):
                candidate.filter.update(innovation)
                self._hit(candidate, innovation.measurement)
                free.remove(innovation.measurement)
        for measurement in free:
            self._place_stray(measurement, time_s)

        for candidate in self._tentative:
            if candidate.hits >= self._settings.confirm_hits:
                candidate.number = next(self._numbers)
                self._confirmed.append(candidate)
        self._confirmed = [c for c in self._confirmed if frame - c.last_hit <= self._coast]
        self._tentative = [
            c for c in self._tentative if not c.number and frame - c.last_hit <= _TENTATIVE_MISSES
        ]
        return tuple(map(self._report, self._confirmed))

    def _assign(
        self, candidates: list[_Candidate], free: list[Measurement]
    ) -> list[tuple[_Candidate, Innovation]]:
        """The likeliest one-to-one pairing within the gates."""
        pairs = {}
        for i, candidate in enumerate(candidates):
            range_m, variance = candidate.filter.mean[0], candidate.filter.covariance[0, 0]
            for j, measurement in enumerate(free):
                reach = 4 * _GATE * (variance + measurement.noise[0, 0])
                miss_m = measurement.detection.range_m - range_m
                if miss_m**2 < reach + self._waveform.range_cell_m**2:
                    innovation = candidate.filter.compare(measurement)
                    if innovation.distance < _GATE:
                        pairs[i, j] = innovation
        if any(len({pair[side] for pair in pairs}) < len(pairs) for side in (0, 1)):
            from scipy.optimize import linear_sum_assignment

            costs = np.full((len(candidates), len(free)), 1e6)
            for pair, innovation in pairs.items():
                costs[pair] = innovation.cost
            best = set(zip(*linear_sum_assignment(costs), strict=True))
            pairs = {pair: innovation for pair, innovation in pairs.items() if pair in best}
        return [(candidates[i], innovation) for (i, _), innovation in pairs.items()]

    def _hit(self, candidate: _Candidate, measurement: Measurement) -> None:
        candidate.hits += measurement.detection.frames
        candidate.snr_db, candidate.last_hit = measurement.detection.snr_db, self._frame
        candidate.strays = 0

    def _place_stray(self, measurement: Measurement, time_s: float) -> None:
        """Start a candidate, unless the detection lies in a track's shadow. A lone track that keeps
        missing such detections has been outmanoeuvred, and starts again from one.
        """
        settings, found = self._settings, measurement.detection
        near = [
            (cells, candidate)
            for candidate in self._confirmed
            if (cells := self._waveform.cells_apart(*candidate.filter.compare(measurement).miss))
            < 3 * _SHADOW_CELLS
        ]
        shading = [c for cells, c in near if cells < _SHADOW_CELLS and c.last_hit < self._frame]
        if not shading:
            kalman = Kalman(time_s, measurement, settings.max_acceleration_mps2)
            self._tentative.append(_Candidate(kalman, found.snr_db, self._frame, hits=found.frames))
        elif len(near) == 1:
            shading[0].strays += 1
            if shading[0].strays >= _STRAYS_TO_RESTART:
                shading[0].filter.restart(measurement)
                self._hit(shading[0], measurement)

    def _report(self, candidate: _Candidate) -> Track:
        range_m, rate_mps, acceleration_mps2, _ = candidate.filter.mean.tolist()
        return Track(
            candidate.number,
            range_m,
            rate_mps,
            acceleration_mps2,
            tuple(map(tuple, candidate.filter.covariance[:3, :3].tolist())),
            candidate.snr_db,
            candidate.hits,
            self._frame - candidate.last_hit,
        )
