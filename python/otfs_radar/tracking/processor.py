"""Everything that happens to a gated frame: estimation, combining and tracking."""

import dataclasses
import functools
import math
from collections import deque
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..checks import InputError, UnusableFrameError
from ..estimation.bounds import detection_threshold
from ..estimation.detection import Detection, FrameResult, Track
from ..estimation.estimator import Estimator
from ..estimation.ml import MaximumLikelihood
from ..estimation.observation import Aim, Observation
from ..estimation.settings import DEFAULT_FALSE_ALARM, EstimatorSettings
from ..waveform.grid import Waveform
from ..waveform.motion import State
from ..waveform.window import Window
from .settings import TrackingSettings
from .tracker import Tracker

_SAME_CELLS = 2.0
_PAIRED_CELLS = range(2**14, 2**20)  # Smaller frames are all Python; larger ones need the memory.

Frame = tuple[int, Observation | None]  # Its position, and its samples unless they are unknown.
Outcome = tuple[FrameResult | None, tuple[State, ...]]  # None if unusable; the targets to follow.


def frames_at_once(waveform: Waveform) -> int:
    return 2 if waveform.cells in _PAIRED_CELLS else 1


class FrameProcessor:
    """It tracks if given `tracking` or a window that follows. Tracks then lend each echo their
    acceleration.

    It takes up to `lanes` frames at once, each on its own thread. A frame never learns from one
    that it might have come with, so the results do not depend on how the frames were grouped.
    """

    def __init__(
        self,
        waveform: Waveform,
        window: Window,
        settings: EstimatorSettings,
        tracking: TrackingSettings | None = None,
    ) -> None:
        self._waveform, self._window = waveform, window
        self._tracker = Tracker(waveform, tracking) if tracking or window.follow else None
        self._combiner = None
        if tracking and tracking.combine_frames > 1:
            from .weak import Combiner

            if settings.targets or settings.method not in ("ml", "td-mf"):
                raise InputError(
                    'tracking.combine_frames: needs the method "ml" and an unknown number of '
                    "targets; leave out estimator.targets"
                )
            # The rate is for a whole run: half goes to its single frames and half to their sum.
            half = (settings.false_alarm or DEFAULT_FALSE_ALARM) / 2
            self._combiner = Combiner(waveform, window, tracking, half)
            settings = dataclasses.replace(settings, false_alarm=half / tracking.combine_frames)
        alone = self._combiner or settings.method not in ("ml", "td-mf")
        self.lanes = 1 if alone else frames_at_once(waveform)
        self._estimators = deque(
            Estimator.from_settings(waveform, window, settings) for _ in range(self.lanes)
        )
        self._helper = ThreadPoolExecutor(1)
        self._known = deque[tuple[float, tuple[State, ...]]]([(0.0, ())] * self.lanes, self.lanes)
        cells = math.prod(side + 1 for side in window.cells(waveform))
        self._worth_following_db = 10 * math.log10(detection_threshold(0.01, cells, waveform.cells))
        self._snap = functools.lru_cache(maxsize=1)(self._predicted_snap)

    def aim(self, frame: int, window: Window, lane: int) -> Aim:
        """For a frame whose gate stood at `window`, and that has this place in the next group."""
        along, time_s = self._window.along, self._waveform.frame_time_s(frame)
        known_s, states = self._known[lane]
        expected = tuple(state.at(time_s - known_s) for state in states)
        return Aim(window, along.at(time_s).acceleration_mps2 if along else 0.0, expected)

    def process(self, frames: Sequence[Frame]) -> list[Outcome]:
        first, *others = zip(self._estimators, (seen for _, seen in frames), strict=False)
        jobs = [self._helper.submit(_estimate, *other) for other in others]
        try:
            outcome = self._finish(*frames[0], _estimate(*first))
        finally:
            later = [job.result() for job in jobs]
        self._estimators.rotate(-len(frames))
        return [outcome, *(self._finish(*f, d) for f, d in zip(frames[1:], later, strict=True))]

    def _finish(
        self, frame: int, seen: Observation | None, found: list[Detection] | None
    ) -> Outcome:
        time_s, result = self._waveform.frame_time_s(frame), None
        if seen is not None and found is not None:
            found += self._combine(frame, seen, found)
            tracks: tuple[Track, ...] = ()
            if self._tracker:
                tracks = self._tracker.update(frame, found, self._snap(math.floor(time_s)))
            result = FrameResult(frame, time_s, tuple(found), tracks)
        leads = self._tracker.expected(frame, self._worth_following_db) if self._tracker else ()
        self._known.append((time_s, leads))
        return result, leads

    def _predicted_snap(self, second: int) -> float:
        """The most that the predicted path's jerk changes in the seconds around this one."""
        if self._window.along is None:
            return 0.0
        times_s = max(second - 1, 0) + np.arange(4.0)
        accelerations = [self._window.along.at(time_s).acceleration_mps2 for time_s in times_s]
        return float(abs(np.diff(accelerations, 2)).max())

    def _combine(self, frame: int, seen: Observation, known: list[Detection]) -> list[Detection]:
        method = self._estimators[0].method
        if self._combiner is None or not isinstance(method, MaximumLikelihood) or not method.scale:
            return []
        acceleration = seen.aim.acceleration_mps2 if seen.aim else 0.0
        found = self._combiner.add(
            frame, method.searcher, seen.gate.clock, acceleration, method.scale
        )
        return [
            weak
            for weak in found
            if all(
                self._waveform.cells_apart(weak.range_m - d.range_m, weak.rate_mps - d.rate_mps)
                > _SAME_CELLS
                for d in known
            )
        ]


def _estimate(estimator: Estimator, seen: Observation | None) -> list[Detection] | None:
    try:
        return None if seen is None else estimator.estimate_gated(seen)
    except UnusableFrameError:
        return None
