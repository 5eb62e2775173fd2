"""Point targets."""

import cmath
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks
from ..waveform.grid import Waveform
from ..waveform.window import MAX_RATE_MPS

FLUCTUATIONS = ("steady", "swerling1")


@dataclass(frozen=True)
class Target:
    """Returns the echo a · x(t − r(t)/c) · exp(−2πi·r(t)/λ), with r(t) = range_m − rate_mps·t.

    a = amplitude · exp(i·phase_rad). For "swerling1" it is multiplied in each frame by a new
    complex Gaussian number of unit power.
    """

    range_m: float
    rate_mps: float = 0.0
    amplitude: float = 1.0
    phase_rad: float = 0.0
    fluctuation: str = "steady"

    def __post_init__(self) -> None:
        checks.settle(
            self,
            range_m=checks.number("target.range_m", self.range_m, low=0),
            rate_mps=checks.number("target.rate_mps", self.rate_mps, -MAX_RATE_MPS, MAX_RATE_MPS),
            amplitude=checks.number("target.amplitude", self.amplitude, 0, 1e15),
            phase_rad=checks.number("target.phase_rad", self.phase_rad),
        )
        checks.choice("target.fluctuation", self.fluctuation, FLUCTUATIONS)

    @classmethod
    def at_snr(
        cls,
        waveform: Waveform,
        range_m: float,
        rate_mps: float,
        snr_db: float,
        noise_power: float = 1.0,
        **others: Any,
    ) -> "Target":
        """The target with |a|²·NM / noise_power = `snr_db`, for a transmitter of unit power."""
        snr = 10 ** (checks.number("target.snr_db", snr_db, -200, 200) / 10)
        noise_power = checks.positive("noise_power", noise_power)
        return cls(range_m, rate_mps, math.sqrt(snr * noise_power / waveform.cells), **others)

    def range_at(self, time_s: float) -> float:
        return self.range_m - self.rate_mps * time_s

    def gain(self, seed: int, index: int, frame: int) -> complex:
        """`a` in one frame, for the target that is number `index` in a channel with `seed`."""
        steady = cmath.rect(self.amplitude, self.phase_rad)
        if self.fluctuation == "steady":
            return steady
        draw = np.random.default_rng([seed, 1, index, max(frame, 0)]).standard_normal(2)
        return steady * complex(*draw) / math.sqrt(2)
