"""The direct signal and the clutter, as point targets."""

import math
from dataclasses import dataclass

import numpy as np

from ..waveform.motion import State
from .impairments import Impairments, amplitude
from .targets import Target

_CLUTTER = 5  # The stream of random numbers under a seed; see digitiser.py for the others.


@dataclass(frozen=True)
class _Behind:
    """A trajectory that is longer than the direct path by `excess`."""

    settings: Impairments
    excess: State

    def at(self, time_s: float) -> State:
        direct, excess = self.settings.direct_at(time_s), self.excess.at(time_s)
        range_m = direct.range_m + abs(excess.range_m)  # No reflection overtakes the direct signal.
        rate_mps = direct.rate_mps + math.copysign(1, excess.range_m) * excess.rate_mps
        return State(range_m, rate_mps, direct.acceleration_mps2)


def scatterers(settings: Impairments, unit_power: float, seed: int) -> list[Target]:
    """Every path that is no target. Levels are over `unit_power`."""
    paths = [] if settings.direct_db is None else [(State(0.0), amplitude(settings.direct_db), 0.0)]
    for number, patch in enumerate(settings.clutter):
        rng = np.random.default_rng([seed, _CLUTTER, number])
        gains = rng.standard_normal(2 * patch.count).view(complex) if patch.count > 1 else [1]
        for gain in np.divide(gains, np.linalg.norm(gains)) * amplitude(patch.level_db):
            behind_m = patch.behind_m + patch.span_m * rng.random()
            excess = State(behind_m, patch.spread_mps * rng.standard_normal())
            paths.append((excess, abs(gain), patch.phase_rad + float(np.angle(gain))))
    unit = math.sqrt(unit_power)
    return [
        Target.on(_Behind(settings, excess), amplitude=unit * size, phase_rad=phase_rad)
        for excess, size, phase_rad in paths
    ]
