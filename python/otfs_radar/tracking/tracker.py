"""Gives each frame's detections to tracks, and starts and ends those."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..checks import InputError
from ..estimation.detection import Detection, Track
from ..waveform.grid import Waveform
from ..waveform.motion import State
from .extent import Reach, Spread
from .hypotheses import Hypotheses, Match, Sighting
from .settings import TrackingSettings

_GATE = 23.0  # Squared Mahalanobis distance; one right detection in 100,000 lies farther.
_TENTATIVE_MISSES = 2
_SHADOW_CELLS = 1.0  # A detection this near a track is that target's, or two targets merged.
_STRAYS_TO_RESTART = 3
_PATIENCE = 4  # A candidate whose lobe is still open is reported after this many times the hits.
_DOUBTS_FOR_BODY = 4.0
_DOUBT_KEPT = 0.95  # By each detection that fits.
_NOISE_DB = 12.0  # An estimator that must report a set count gives noise of up to this SNR.
_SURE_DB = 20.0  # Noise never gives such a detection.
_BODY_COAST = 3  # A body's fades are long, so its track coasts this many times as long.


@dataclass(eq=False)
class _Candidate:
    motion: Hypotheses
    last: Sighting
    last_hit: int
    number: int = 0  # Given when it is confirmed.
    hits: int = 0
    strays: int = 0  # Detections in a row that lay in its shadow but outside its gate.
    doubts: float = 0.0  # Recent frames in which it had echoes within reach, and none that fitted.
    spread: Spread | None = None  # Set while it is taken for a body.
    apart: int = 0  # Its last hits that could not be of a confirmed track's body.


class Tracker:
    """Joins the detections of successive frames into tracks.

    Each track is a Kalman filter on range, rate, acceleration and jerk, and weighs a detection by
    its stated errors. Detections go to tracks by the likeliest one-to-one pairing. One that belongs
    to no track starts a candidate, which becomes a track after `settings.confirm_hits` detections.

    A candidate that may be part of a track's body waits until it is clearly apart. A track whose
    detections keep misfitting is taken for a body: it then follows the centre of all the detections
    within its reach, and learns how they scatter.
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
        chosen = self._confirmed + [
            c for c in self._tentative if c.last.detection.snr_db >= least_snr_db
        ]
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
        self._feed_points([track for track in self._confirmed if not track.spread], free)
        self._feed_bodies(free, time_s)
        self._feed_points(self._tentative, free)
        for sighting in free:
            self._place_stray(sighting, time_s)

        for candidate in self._tentative:
            wait = 1 if candidate.motion.settled else _PATIENCE
            if candidate.last_hit == frame and self._may_be_part(candidate):
                candidate.apart = 0
            if candidate.apart >= wait * self._settings.confirm_hits:
                candidate.number = next(self._numbers)
                self._confirmed.append(candidate)
        self._confirmed = [
            c
            for c in self._confirmed
            if frame - c.last_hit <= self._coast * (_BODY_COAST if c.spread else 1)
        ]
        self._tentative = [
            c for c in self._tentative if not c.number and frame - c.last_hit <= _TENTATIVE_MISSES
        ]
        return tuple(map(self._report, self._confirmed))

    def _feed_points(self, candidates: list[_Candidate], free: list[Sighting]) -> None:
        for candidate, sighting, matches in self._assign(candidates, free):
            candidate.motion.update(matches)
            candidate.strays, candidate.doubts = 0, _DOUBT_KEPT * candidate.doubts
            self._hit(candidate, sighting)
            free.remove(sighting)

    def _feed_bodies(self, free: list[Sighting], time_s: float) -> None:
        """Give each body the detections within its reach, and see which points are bodies."""
        shares: dict[_Candidate, list[Sighting]] = {}
        for sighting in free:
            found = sighting.detection
            is_echo = found.snr_db + 10 * math.log10(found.frames) > _NOISE_DB
            hosts = self._hosts(sighting) if is_echo else []
            if bodies := [track for track in hosts if track.spread]:
                hosts = [min(bodies, key=lambda body: self._cost(body, sighting))]
            if len(hosts) == 1 and hosts[0].last_hit < self._frame:
                shares.setdefault(hosts[0], []).append(sighting)
        for track, sightings in shares.items():
            if track.spread:
                centre = track.spread.centre(self._waveform, track.motion, sightings)
                track.spread.steer(track.motion, centre)
                if track.spread.is_gone:
                    track.spread, track.doubts = None, 0.0
            elif len(sightings) == 1 and track.doubts < _DOUBTS_FOR_BODY:
                track.doubts += 1
                continue
            else:
                known_mps2 = abs(float(track.motion.best.mean[2]))
                most = max(self._settings.max_acceleration_mps2, 2 * known_mps2)
                track.spread = Spread(self._reach(track))
                centre = track.spread.centre(self._waveform, track.motion, sightings)
                track.motion = Hypotheses(self._waveform, time_s, centre, most)
            self._hit(track, centre)
            free[:] = [sighting for sighting in free if sighting not in sightings]

    def _reach(self, track: _Candidate) -> Reach:
        return Reach.at(self._waveform, self._settings, float(track.motion.best.mean[0]))

    def _hosts(self, sighting: Sighting) -> list[_Candidate]:
        """The confirmed tracks to whose bodies a detection may belong."""
        return [
            track
            for track in self._confirmed
            if (reach := self._reach(track)).path_m
            and reach.holds(track.motion.compare(sighting)[0].innovation)
        ]

    def _cost(self, body: _Candidate, sighting: Sighting) -> float:
        """−2·ln of the likelihood that a detection is one of this body's."""
        innovation = body.motion.compare(sighting)[0].innovation
        variances = np.add(innovation.variances, body.spread.variances if body.spread else 0)
        return float(np.sum(np.square(innovation.miss) / variances + np.log(variances)))

    def _may_be_part(self, candidate: _Candidate) -> bool:
        return any(
            track.spread
            or not self._reach(track).is_too_steady(track.motion.best, candidate.motion.best)
            for track in self._hosts(candidate.last)
        )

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
        candidate.apart += sighting.detection.frames
        candidate.last, candidate.last_hit = sighting, self._frame

    def _place_stray(self, sighting: Sighting, time_s: float) -> None:
        """Deal with a detection that no track or candidate took; usually it starts a candidate.

        The exception lies within a cell of a track that has no detection in this frame. If no other
        track is near, that track takes it, because real targets manoeuvre and real echoes scatter
        more than their stated errors. If this keeps happening, the track starts again from the
        detection.
        """
        most = self._settings.max_acceleration_mps2
        near = []
        for candidate in self._confirmed + self._sure_candidates(sighting):
            match = candidate.motion.compare(sighting)[0]
            cells = self._waveform.cells_apart(*match.innovation.miss)
            if cells < 3 * _SHADOW_CELLS:
                near.append((cells, candidate, match))
        if not any(cells < _SHADOW_CELLS and c.last_hit < self._frame for cells, c, _ in near):
            motion = Hypotheses(self._waveform, time_s, sighting, most)
            self._tentative.append(_Candidate(motion, sighting, self._frame))
            self._hit(self._tentative[-1], sighting)
        elif len(near) == 1:
            _, track, match = near[0]
            track.strays += 1
            if track.strays < _STRAYS_TO_RESTART:
                track.motion.yield_to(sighting, match)
            else:
                track.motion, track.strays = Hypotheses(self._waveform, time_s, sighting, most), 0
            self._hit(track, sighting)

    def _sure_candidates(self, sighting: Sighting) -> list[_Candidate]:
        """The nearest candidate that may take a misfit as a track does, since both are no noise.

        Otherwise a body whose glint is far beyond the stated errors would never be confirmed.
        """
        if sighting.detection.snr_db < _SURE_DB or self._hosts(sighting):
            return []
        waiting = [
            c
            for c in self._tentative
            if c.last_hit < self._frame and c.last.detection.snr_db >= _SURE_DB
        ]
        misses = {c: c.motion.compare(sighting)[0].innovation.miss for c in waiting}
        return sorted(waiting, key=lambda c: self._waveform.cells_apart(*misses[c]))[:1]

    def _report(self, candidate: _Candidate) -> Track:
        range_m, rate_mps, acceleration_mps2, _ = candidate.motion.best.mean.tolist()
        covariance = candidate.motion.covariance[:3, :3]
        if candidate.spread:
            covariance = covariance + np.diag(candidate.spread.variances[[0, 1, 1]])
        return Track(
            candidate.number,
            range_m,
            rate_mps,
            acceleration_mps2,
            tuple(map(tuple, covariance.tolist())),
            candidate.last.detection.snr_db,
            candidate.hits,
            self._frame - candidate.last_hit,
        )
