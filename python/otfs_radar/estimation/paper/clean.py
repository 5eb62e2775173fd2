"""CLEAN: locate the strongest target, subtract its echo, and do it again."""

import cmath
import math
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ... import _kernels
from ...channel.blockwise import BlockwiseEcho, Cells
from ...checks import Samples
from ...waveform.grid import SPEED_OF_LIGHT_MPS, Waveform
from ...waveform.window import Gate, Window
from ..bounds import cramer_rao, detection_threshold
from ..detection import Detection
from ..observation import Observation, check_levels
from ..settings import DEFAULT_FALSE_ALARM, DYNAMIC_RANGE, MAX_TARGETS, EstimatorSettings


@dataclass
class GridFrame:
    """A frame by symbol, shape (N, M), with both signals scaled to unit power.

    `delays` and `dopplers` are the window's ends in cells of excess. `noise_power` is on the
    scale of `z`, if the user knows it. A locator may append the F[k, l] that it recovers.
    """

    x: Samples
    z: Samples
    model: BlockwiseEcho
    delays: Cells
    dopplers: Cells
    noise_power: float | None
    responses: list[Samples] = field(default_factory=list)

    @property
    def walk(self) -> float:
        """Cells by which the delay falls over the frame, in the middle of the window."""
        return self.model.walk(sum(self.dopplers) / 2)

    def reached_delays(self, count: int) -> np.ndarray:
        """The whole delays that targets in the window pass through: the middle `count` at most."""
        low, high = self.delays[0] - max(self.walk, 0), self.delays[1] - min(self.walk, 0)
        return whole_cells(low, high, count)


def whole_cells(low: float, high: float, count: int) -> np.ndarray:
    """The cells in [low, high] and one more on each side, but at most the middle `count`."""
    cells = np.arange(math.floor(low) - 1, math.ceil(high) + 2)
    return cells[max(cells.size - count, 0) // 2 :][:count]


class Locator(Protocol):
    blocks: int  # Of the model whose echo is subtracted.
    step: float  # Cells between the places that it can return.

    def locate(self, frame: GridFrame) -> Cells | None:
        """The strongest target in `frame.z`, if there is one."""


class Clean:
    """Runs a locator `count` times or, for None, until what it finds could be noise.

    After `estimate`, `responses` holds each iteration's recovered F[k, l], shape (N, M).
    """

    def __init__(
        self,
        waveform: Waveform,
        window: Window,
        settings: EstimatorSettings,
        locator: Locator,
        count: int | None,
    ) -> None:
        self._waveform, self._window, self._settings = waveform, window, settings
        self._locator, self._count = locator, count
        ranges, rates = window.cells(waveform)
        self._threshold = detection_threshold(
            settings.false_alarm or DEFAULT_FALSE_ALARM, (ranges + 2) * (rates + 2), waveform.cells
        )
        self.responses: list[Samples] = []

    def estimate(self, observation: Observation) -> list[Detection]:
        self.responses = []
        observation = observation.at_rate(self._window.rate_mps[0])
        x, sent = _kernels.normalised(observation.tx)
        z, received = _kernels.normalised(observation.rx_frame)
        check_levels(sent, received)
        if received == 0:
            return []
        frame = self._frame(x, z, observation.gate, received)

        found: list[tuple[Cells, complex]] = []
        while len(found) < (self._count or MAX_TARGETS):
            if (place := self._locator.locate(frame)) is None:
                break
            echo = frame.model.echo(frame.x, place)
            gain = complex(np.vdot(echo, frame.z)) / max(_power(echo) * echo.size, 1e-30)
            rest = frame.z - np.complex64(gain) * echo
            if self._count is None and not self._stands_out(gain, rest, found):
                break
            frame.z = rest
            found.append((place, gain))

        self.responses = [response * (received / sent) for response in frame.responses]
        noise_power = max(_power(frame.z), 1e-13)
        detections = [
            self._detection(observation.gate, place, gain, noise_power, received / sent)
            for place, gain in found
        ]
        return sorted(detections, key=lambda detection: -detection.amplitude)

    def _stands_out(self, gain: complex, rest: Samples, found: list[tuple[Cells, complex]]) -> bool:
        floor = DYNAMIC_RANGE * abs(found[0][1]) ** 2 if found else 0
        return bool(abs(gain) ** 2 > max(self._threshold * _power(rest) / rest.size, floor))

    def _frame(self, x: Samples, z: Samples, gate: Gate, received: float) -> GridFrame:
        waveform, window, known = self._waveform, self._window, self._settings.noise_power
        delays = [
            (range_m - gate.range_m * (1 + rate_mps / SPEED_OF_LIGHT_MPS)) / waveform.range_cell_m
            for range_m in window.range_m
            for rate_mps in window.rate_mps
        ]
        return GridFrame(
            x.reshape(waveform.shape),
            z.reshape(waveform.shape),
            BlockwiseEcho(waveform, self._locator.blocks, gate.rate_mps),
            (min(delays), max(delays)),
            (0, window.cells(waveform)[1]),
            None if known is None else known / received**2,
        )

    def _detection(
        self, gate: Gate, place: Cells, gain: complex, noise_power: float, scale: float
    ) -> Detection:
        """The paper's d and α hold when the gate opens; a detection holds when the frame leaves."""
        waveform = self._waveform
        rate_mps = gate.rate_mps + place[1] * waveform.rate_cell_mps
        moved_m = rate_mps * gate.range_m / SPEED_OF_LIGHT_MPS
        range_m = gate.range_m + place[0] * waveform.range_cell_m + moved_m
        turn = cmath.exp(-2j * math.pi * math.remainder(moved_m / waveform.wavelength_m, 1))
        snr_db = 10 * math.log10(max(abs(gain) ** 2 * waveform.cells / noise_power, 1e-30))
        bound, rounding = cramer_rao(waveform, snr_db, range_m), self._locator.step / math.sqrt(12)
        return Detection(
            range_m,
            rate_mps,
            abs(gain) * scale,
            cmath.phase(gain * turn),
            snr_db,
            math.hypot(bound.range_std_m, rounding * waveform.range_cell_m),
            math.hypot(bound.rate_std_mps, rounding * waveform.rate_cell_mps),
        )


def _power(samples: Samples) -> float:
    return float(np.vdot(samples, samples).real) / samples.size
