"""The one interface to every method."""

import threading
from typing import Unpack

import numpy as np
import numpy.typing as npt

from .. import checks
from ..channel.blockwise import check_blocks
from ..checks import InputError, Samples
from ..waveform.grid import Waveform
from ..waveform.window import Gate, GateSpan, Window
from . import clock
from .detection import Detection
from .methods import METHODS
from .observation import Aim, Observation
from .settings import EstimatorFields, EstimatorSettings


class Estimator:
    """Finds the range, rate and gain of the targets inside `window`, one frame at a time.

    The default `method`, "ml", maximises the matched filter's output |eᴴy|²/‖e‖² over range and
    rate, where y is what was received and e the echo that such a target would give. It subtracts
    each echo that it finds, and searches again.

    `targets` is how many detections to report. Without it, "ml" reports those that stand out so far
    that noise alone gives one in a share `false_alarm` of frames. `threads` work on each frame.
    These and the other keywords, `settings`, are the fields of `EstimatorSettings`.

    Building an estimator plans its transforms, so keep it for the next frame. Calls from several
    threads take turns.
    """

    def __init__(
        self,
        waveform: Waveform,
        window: Window,
        method: str = "ml",
        targets: int | None = None,
        threads: int = 1,
        *,
        false_alarm: float | None = None,
        **settings: Unpack[EstimatorFields],
    ) -> None:
        self.waveform, self.window = waveform, window
        self.settings = EstimatorSettings(method, targets, false_alarm, threads, **settings)
        window.check(waveform)
        if self.settings.blocks is not None:
            check_blocks("estimator.blocks", self.settings.blocks, waveform)
        self._build = METHODS[checks.choice("estimator.method", method, METHODS)]
        if window.acceleration_mps2 and method not in ("ml", "td-mf"):
            raise InputError(f'window.acceleration_mps2: only "ml" searches it, not "{method}"')
        self.method, self._built_for = self._build(waveform, window, self.settings), window
        self._span = GateSpan.of(waveform, window)
        self._lock = threading.Lock()

    @classmethod
    def from_settings(
        cls, waveform: Waveform, window: Window, settings: EstimatorSettings
    ) -> "Estimator":
        """Build an estimator from an `EstimatorSettings` object in place of keywords."""
        return cls(waveform, window, **vars(settings))

    @property
    def responses(self) -> list[Samples]:
        """The delay-Doppler responses F[k, l] that a sparse method recovered from the last frame.

        There is one of shape (N, M) for each CLEAN iteration, which finds and subtracts one target.
        The list is empty for "ml" and "dd-mf".
        """
        return list(getattr(self.method, "responses", ()))

    def estimate(self, tx: npt.ArrayLike, rx: npt.ArrayLike) -> list[Detection]:
        """Return the detections, strongest first, from time samples at M·Δ a second.

        `tx` is one sent frame, with or without its guard. `rx` starts at the same instant and
        covers the echo. Both have one axis and any scale. Raises `UnusableFrameError` for NaN or
        infinite samples, or if `tx` is all zeros.
        """
        return self.estimate_gated(self.observe(tx, rx))

    def estimate_dd(self, x_dd: npt.ArrayLike, y_dd: npt.ArrayLike) -> list[Detection]:
        """Return the detections, strongest first, from delay-Doppler frames of shape (N, M).

        `x_dd` was sent and `y_dd` received through the paper's gate. That gate opens at the delay
        of the window's nearest range, and removes the Doppler of its lowest rate.
        """
        sent, received = self.waveform.grid("x_dd", x_dd), self.waveform.grid("y_dd", y_dd)
        gate = Gate.paper(self.window)
        return self.estimate_gated(Observation(self.waveform, gate, sent, received))

    def estimate_gated(self, observation: Observation) -> list[Detection]:
        """Return the detections, strongest first, from a frame that is already cut out.

        The `observation` holds what was sent and received, and says which delay and Doppler its
        gate removed. `observe` makes one.
        """
        seen = clock.apparent(observation, observation.aim or Aim(self.window))
        window = seen.aim.window if seen.aim else self.window
        with self._lock:
            if not getattr(self.method, "follows_aim", False) and window != self._built_for:
                self.method = self._build(self.waveform, window, self.settings)
                self._built_for = window
            detections = self.method.estimate(seen)
        if seen is observation:
            return detections
        observation.weights = seen.weights
        return [clock.true_detection(found, observation.gate) for found in detections]

    def observe(self, tx: npt.ArrayLike, rx: npt.ArrayLike) -> Observation:
        """Cut the samples that can hold the window's echoes out of `rx`, for `estimate_gated`.

        The arguments are those of `estimate`.
        """
        waveform, span = self.waveform, self._span
        waveform.require_samples("Estimator.estimate")
        sent, samples = waveform.frame("tx", tx), np.asarray(rx)
        if samples.ndim != 1 or samples.size < span.start + waveform.burst_samples // 2:
            raise InputError(
                f"rx: shape {samples.shape} does not cover the echo; it starts with tx, and the "
                f"window's echoes lie in samples {span.start} to {span.start + span.length}"
            )
        gated = checks.complex_array("rx", samples[span.start : span.start + span.length])
        return Observation(waveform, Gate(span.gate.range_m, 0.0), sent, gated)
