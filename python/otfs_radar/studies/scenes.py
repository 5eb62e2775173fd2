"""The random scenes of one trial, as the paper generates its data."""

import cmath
import functools
import math
from typing import NamedTuple

import numpy as np

from ..channel.continuous import continuous_echo
from ..checks import Samples
from ..estimation.detection import Detection
from ..waveform.grid import SPEED_OF_LIGHT_MPS, Waveform
from ..waveform.symbols import frame_symbols
from ..waveform.window import Window
from .study import Point


class Echo(NamedTuple):
    """A true or estimated target, in noise of unit power.

    `gain` is the paper's α, which holds when the gate opens.
    """

    range_m: float
    rate_mps: float
    gain: complex

    @classmethod
    def of(cls, detection: Detection, waveform: Waveform, window: Window) -> "Echo":
        cycles = moved_m(window, detection.rate_mps) / waveform.wavelength_m
        gain = cmath.rect(detection.amplitude, detection.phase_rad + 2 * math.pi * cycles)
        return cls(detection.range_m, detection.rate_mps, gain)


def moved_m(window: Window, rate_mps: float) -> float:
    """How far a target comes between the frame's start and the gate's opening."""
    return rate_mps * window.range_m[0] / SPEED_OF_LIGHT_MPS


class Scenes:
    """Draws the targets and the frames of trial `number`, for any point of a study.

    All points with the same seed get the same symbols, noise, fades, and places relative to their
    window. What points have in common is computed once.
    """

    def __init__(self, number: int) -> None:
        self._number = number
        self._symbols = functools.lru_cache(4)(frame_symbols)
        self._noise = functools.lru_cache(4)(self._draw_noise)
        self._unit_echo = functools.lru_cache(64)(self._make_unit_echo)

    def targets(self, point: Point) -> list[Echo]:
        waveform, window, trial = point.waveform, point.window, point.trial
        rng = np.random.default_rng([trial.seed, 1, self._number])
        ranges, rates, fades, turns = rng.random((trial.targets, 4)).T
        powers = 10 ** (np.array(trial.snrs_db) / 10) / waveform.cells
        if trial.fluctuation == "swerling1":
            powers *= -np.log1p(-fades)
        columns = (
            _places(ranges, window.range_m, trial.range_gap_cells, waveform.range_cell_m),
            _places(rates, window.rate_mps, trial.rate_gap_cells, waveform.rate_cell_mps),
            np.sqrt(powers) * np.exp(2j * np.pi * turns),
        )
        return [Echo(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]

    def frame(self, point: Point, targets: list[Echo]) -> tuple[Samples, Samples]:
        """X_DD and the noisy Y_DD, as copies that an estimator may change."""
        waveform, trial = point.waveform, point.trial
        sent = waveform, trial.seed, self._number, trial.constellation
        y_dd = self._noise(waveform.shape, trial.seed).copy()
        for range_m, rate_mps, gain in targets:
            y_dd += np.complex64(gain) * self._unit_echo(sent, point.window, range_m, rate_mps)
        return self._symbols(*sent).copy(), y_dd

    def _draw_noise(self, shape: tuple[int, int], seed: int) -> Samples:
        parts = np.random.default_rng([seed, 2, self._number]).standard_normal((*shape, 2))
        return (parts.view(complex)[..., 0] / math.sqrt(2)).astype(np.complex64)

    def _make_unit_echo(
        self, sent: tuple[Waveform, int, int, str], window: Window, range_m: float, rate_mps: float
    ) -> Samples:
        d, v = (
            range_m - window.range_m[0] - moved_m(window, rate_mps),
            rate_mps - window.rate_mps[0],
        )
        return continuous_echo(sent[0], window, self._symbols(*sent), d, v).astype(np.complex64)


def _places(
    draws: np.ndarray, ends: tuple[float, float], gap_cells: float | None, cell: float
) -> np.ndarray:
    """The targets' ranges or rates, from uniform `draws`.

    Each lies anywhere between the `ends`. With `gap_cells` they form an evenly spaced row, which
    starts anywhere that it fits.
    """
    if gap_cells is None:
        return ends[0] + draws * (ends[1] - ends[0])
    steps = np.arange(draws.size) * gap_cells * cell
    return ends[0] + draws[0] * (ends[1] - ends[0] - steps[-1]) + steps
