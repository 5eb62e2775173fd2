"""Gives each frame's detections to tracks, and starts and ends those."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..checks import InputError
from ..estimation.detection import Detection, Track
from ..waveform.grid import Waveform
from ..waveform.motion import State
from .hypotheses import Hypotheses, Match, Sighting
from .settings import TrackingSettings

_GATE = 23.0  # Squared Mahalanobis distance; one right detection in 100,000 lies farther.
_TENTATIVE_MISSES = 2
_SHADOW_CELLS = 1.0  # A detection this near a track is that target's, or two targets merged.
_STRAYS_TO_RESTART = 3
_PATIENCE = 4  # A candidate whose lobe is still open is reported after this many times the hits.


@dataclass(eq=False)
class _Candidate:
    motion: Hypotheses
    snr_db: float
    last_hit: int
    number: int = 0  # Given when it is confirmed.
    hits: int = 1
    strays: int = 0  # Detections in a row that lay in its shadow but outside its gate.


class Tracker:
    """Joins the detections of successive frames into tracks.

    Each track is a Kalman filter on range, rate, acceleration and jerk, and weighs a detection by
    its stated errors. Detections go to tracks by the likeliest one-to-one pairing. One that belongs
    to no track starts a candidate, which becomes a track after `settings.confirm_hits` detections.
    """

    def __init__(self, waveform: Waveform, settings: TrackingSettings | None = None) -> None:
        self._waveform, self._settings = waveform, settings or TrackingSettings()
        self._coast = max(self._settings.coast_frames, 3 * (self._settings.combine_frames - 1))
        self._confirmed: list[_Candidate] = []
        self._tentative: list[_Candidate] = []
        self._numbers, self._frame = itertools.count(1), -1

    def expected(self, frame: int, least_snr_db: float = -np.inf) -> tuple[State, ...]:
        """Predict the targets' states at the start of `frame`, without changing the tracker.

        The confirmed tracks come first, oldest first. The unconfirmed candidates follow, if their
        last detection had at least `least_snr_db`.
        """
        time_s = self._waveform.frame_time_s(frame)
        chosen = self._confirmed + [c for c in self._tentative if c.snr_db >= least_snr_db]
        return tuple(candidate.motion.best.state_at(time_s) for candidate in chosen)

    def update(
        self, frame: int, detections: Sequence[Detection], snap_mps4: float = 0.0
    ) -> tuple[Track, ...]:
        """Take one frame's detections, and return the confirmed tracks at that frame's start.

        Frame numbers must rise, and may skip. Give frames without detections too. For this step,
        `snap_mps4` replaces the setting of that name if it is larger.
        """
        if frame <= self._frame:
            raise InputError(f"frame: {frame} comes after {self._frame}; give them in order")
        self._frame, time_s = frame, self._waveform.frame_time_s(frame)
        for candidate in self._confirmed + self._tentative:
            candidate.motion.predict(time_s, max(snap_mps4, self._settings.snap_mps4))
        free = [Sighting(self._waveform, detection) for detection in detections]
        for candidates in self._confirmed, self._tentative:
            for candidate, sighting, matches in self._assign(candidates, free):
                candidate.motion.update(matches)
                candidate.strays = 0
                self._hit(candidate, sighting)
                free.remove(sighting)
        for sighting in free:
            self._place_stray(sighting, time_s)

        for candidate in self._tentative:
            wait = 1 if candidate.motion.settled else _PATIENCE
            if candidate.hits >= wait * self._settings.confirm_hits:
                candidate.number = next(self._numbers)
                self._confirmed.append(candidate)
        self._confirmed = [c for c in self._confirmed if frame - c.last_hit <= self._coast]
        self._tentative = [
            c for c in self._tentative if not c.number and frame - c.last_hit <= _TENTATIVE_MISSES
        ]
        return tuple(map(self._report, self._confirmed))

    def _assign(
        self, candidates: list[_Candidate], free: list[Sighting]
    ) -> list[tuple[_Candidate, Sighting, list[Match]]]:
        """The likeliest one-to-one pairing within the gates."""
        pairs = {}
        for i, candidate in enumerate(candidates):
            for j, sighting in enumerate(free):
                if self._may_fit(candidate.motion, sighting):
                    matches = candidate.motion.compare(sighting)
                    if matches[0].innovation.distance < _GATE:
                        pairs[i, j] = matches
        if any(len({pair[side] for pair in pairs}) < len(pairs) for side in (0, 1)):
            from scipy.optimize import linear_sum_assignment

            costs = np.full((len(candidates), len(free)), 1e6)
            for pair, matches in pairs.items():
                costs[pair] = matches[0].cost
            best = set(zip(*linear_sum_assignment(costs), strict=True))
            pairs = {pair: matches for pair, matches in pairs.items() if pair in best}
        return [(candidates[i], free[j], matches) for (i, j), matches in pairs.items()]

    def _may_fit(self, motion: Hypotheses, sighting: Sighting) -> bool:
        """A quick look at the ranges alone, which spares most comparisons."""
        variance = motion.covariance[0, 0] + sighting.detection.range_std_m**2
        reach = 4 * _GATE * variance + self._waveform.range_cell_m**2
        range_m = motion.best.mean[0]
        return any((lobe.detection.range_m - range_m) ** 2 < reach for _, lobe in sighting.lobes)

    def _hit(self, candidate: _Candidate, sighting: Sighting) -> None:
        candidate.hits += sighting.detection.frames
        candidate.snr_db, candidate.last_hit = sighting.detection.snr_db, self._frame

    def _place_stray(self, sighting: Sighting, time_s: float) -> None:
        """Deal with a detection that no track or candidate took; usually it starts a candidate.

        The exception lies within a cell of a track that has no detection in this frame. If no other
        track is near, that track takes it, because real targets manoeuvre and real echoes scatter
        more than their stated errors. If this keeps happening, the track starts again from the
        detection.
        """
        found, most = sighting.detection, self._settings.max_acceleration_mps2
        near = []
        for candidate in self._confirmed:
            match = candidate.motion.compare(sighting)[0]
            cells = self._waveform.cells_apart(*match.innovation.miss)
            if cells < 3 * _SHADOW_CELLS:
                near.append((cells, candidate, match))
        if not any(cells < _SHADOW_CELLS and c.last_hit < self._frame for cells, c, _ in near):
            motion = Hypotheses(self._waveform, time_s, sighting, most)
            self._tentative.append(_Candidate(motion, found.snr_db, self._frame, hits=found.frames))
        elif len(near) == 1:
            _, track, match = near[0]
            track.strays += 1
            if track.strays < _STRAYS_TO_RESTART:
                track.motion.yield_to(sighting, match)
            else:
                track.motion, track.strays = Hypotheses(self._waveform, time_s, sighting, most), 0
            self._hit(track, sighting)

    def _report(self, candidate: _Candidate) -> Track:
        range_m, rate_mps, acceleration_mps2, _ = candidate.motion.best.mean.tolist()
        return Track(
            candidate.number,
            range_m,
            rate_mps,
            acceleration_mps2,
            tuple(map(tuple, candidate.motion.covariance[:3, :3].tolist())),
            candidate.snr_db,
            candidate.hits,
            self._frame - candidate.last_hit,
        )
