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
    """Estimates the targets in one frame at a time.

    The settings are those of `EstimatorSettings`. Building an estimator plans its transforms, so
    keep it for the next frame. Calls from several threads take turns.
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
        self.method, self._built_for = self._build(waveform, window, self.settings), window
        self._span = GateSpan.of(waveform, window)
        self._lock = threading.Lock()

    @classmethod
    def from_settings(
        cls, waveform: Waveform, window: Window, settings: EstimatorSettings
    ) -> "Estimator":
        return cls(waveform, window, **vars(settings))

    @property
    def responses(self) -> list[Samples]:
        """The F[k, l], shape (N, M), that a sparse method recovered from the last frame, for each
        CLEAN iteration. Other methods have none.
        """
        return list(getattr(self.method, "responses", ()))

    def estimate(self, tx: npt.ArrayLike, rx: npt.ArrayLike) -> list[Detection]:
        """Return the detections, strongest first, from time samples.

        `tx` is one frame. `rx` starts at the same instant and covers the echo.
        """
        return self.estimate_gated(self.observe(tx, rx))

    def estimate_dd(self, x_dd: npt.ArrayLike, y_dd: npt.ArrayLike) -> list[Detection]:
        """Return the detections, strongest first, from delay-Doppler frames of shape (N, M).

        `y_dd` is gated at the window's nearest range and shifted by its lowest rate.
        """
        sent, received = self.waveform.grid("x_dd", x_dd), self.waveform.grid("y_dd", y_dd)
        gate = Gate.paper(self.window)
        return self.estimate_gated(Observation(self.waveform, gate, sent, received))

    def estimate_gated(self, observation: Observation) -> list[Detection]:
        """Return the detections, strongest first, from a frame behind any gate."""
        seen = clock.apparent(observation, observation.aim or Aim(self.window))
        window = seen.aim.window if seen.aim else self.window
        with self._lock:
            if not getattr(self.method, "follows_aim", False) and window != self._built_for:
                self.method = self._build(self.waveform, window, self.settings)
                self._built_for = window
            detections = self.method.estimate(seen)
        if seen is observation:
            return detections
        return [clock.true_detection(found, observation.gate.clock) for found in detections]

    def observe(self, tx: npt.ArrayLike, rx: npt.ArrayLike) -> Observation:
        """Gate the arguments of `estimate`."""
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
