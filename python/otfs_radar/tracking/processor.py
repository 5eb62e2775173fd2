"""Everything that happens to a gated frame: estimation, combining and tracking."""

import dataclasses
import functools
import math

import numpy as np

from ..checks import InputError
from ..estimation.bounds import detection_threshold
from ..estimation.detection import Detection, FrameResult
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


class FrameProcessor:
    """It tracks if given `tracking` or a window that follows. Tracks then lend each echo their
    acceleration, and `leads` holds the targets that a window should follow.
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
        self.estimator = Estimator.from_settings(waveform, window, settings)
        cells = math.prod(side + 1 for side in window.cells(waveform))
        self._worth_following_db = 10 * math.log10(detection_threshold(0.01, cells, waveform.cells))
        self.leads: tuple[State, ...] = ()
        self._snap = functools.lru_cache(maxsize=1)(self._predicted_snap)

    def aim(self, frame: int, window: Window | None = None) -> Aim:
        """For a frame whose gate stood at `window`."""
        along, time_s = self._window.along, self._waveform.frame_time_s(frame)
        return Aim(
            window or self._window,
            along.at(time_s).acceleration_mps2 if along else 0.0,
            self._tracker.expected(frame, self._worth_following_db) if self._tracker else (),
        )

    def process(self, frame: int, observation: Observation) -> FrameResult:
        detections = self.estimator.estimate_gated(observation)
        detections += self._combine(frame, observation, detections)
        result = FrameResult(frame, self._waveform.frame_time_s(frame), tuple(detections))
        if self._tracker is None:
            return result
        tracks = self._tracker.update(frame, detections, self._snap(math.floor(result.time_s)))
        if self._window.follow:
            self.leads = self._tracker.expected(frame, self._worth_following_db)
        return FrameResult(frame, result.time_s, result.detections, tracks)

    def _predicted_snap(self, second: int) -> float:
        """The most that the predicted path's jerk changes in the seconds around this one."""
        if self._window.along is None:
            return 0.0
        times_s = max(second - 1, 0) + np.arange(4.0)
        accelerations = [self._window.along.at(time_s).acceleration_mps2 for time_s in times_s]
        return float(abs(np.diff(accelerations, 2)).max())

    def _combine(self, frame: int, seen: Observation, known: list[Detection]) -> list[Detection]:
        method = self.estimator.method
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
