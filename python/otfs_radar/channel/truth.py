"""What an estimator ought to report for simulated targets."""

import cmath
import math
from collections.abc import Sequence
from typing import Any

from ..waveform.grid import Waveform
from .targets import Target

TRUTH_COLUMNS = {
    "frame": "6d",
    "time_s": "10.4f",
    "target": "6d",
    "range_m": "13.3f",
    "rate_mps": "11.3f",
    "acceleration_mps2": "9.2f",
    "amplitude": "10.4g",
    "phase_rad": "9.3f",
    "snr_db": "6.1f",
}


def frame_truth(
    waveform: Waveform, targets: Sequence[Target], noise_power: float, seed: int, frame: int
) -> list[dict[str, Any]]:
    """Each target at the start of a frame, in a `Channel` with that noise power and seed."""
    time_s = waveform.frame_time_s(frame)
    records = []
    for index, target in enumerate(targets):
        state = target.at(time_s)
        range_m = state.range_m
        turn = cmath.exp(-2j * math.pi * math.remainder(range_m / waveform.wavelength_m, 1))
        gain = target.gain(seed, index, frame) * turn
        energy = abs(gain) ** 2 * waveform.energy
        snr_db = 10 * math.log10(energy / noise_power) if energy and noise_power else None
        values = (frame, time_s, index, *state, abs(gain), cmath.phase(gain), snr_db)
        if range_m >= 0:
            records.append(dict(zip(TRUTH_COLUMNS, values, strict=True)))
    return records
