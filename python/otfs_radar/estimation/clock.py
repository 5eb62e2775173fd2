"""Samples taken on another clock than the transmitter's.

A slow clock squeezes an echo just as an approaching target does. So the estimators need no
resampling: they look for the apparent rate, and the clock is taken out of their result.
"""

import dataclasses

from ..waveform.grid import SPEED_OF_LIGHT_MPS
from ..waveform.window import Gate
from .detection import Detection
from .observation import Aim, Observation


def apparent_rate(rate_mps: float, clock: float) -> float:
    return rate_mps * clock + SPEED_OF_LIGHT_MPS * (clock - 1)


def true_rate(apparent_mps: float, clock: float) -> float:
    return (apparent_mps - SPEED_OF_LIGHT_MPS * (clock - 1)) / clock


def true_detection(found: Detection, clock: float) -> Detection:
    lobes = tuple(lobe._replace(rate_mps=true_rate(lobe.rate_mps, clock)) for lobe in found.lobes)
    return dataclasses.replace(found, rate_mps=true_rate(found.rate_mps, clock), lobes=lobes)


def apparent(observation: Observation, aim: Aim) -> Observation:
    """The frame as it would be if the clock were right and every rate the apparent one."""
    gate, clock = observation.gate, observation.gate.clock
    if clock == 1:
        return observation
    middle_mps = aim.window.middle[1]
    seen = Aim(
        aim.window.moved(0, apparent_rate(middle_mps, clock) - middle_mps),
        aim.acceleration_mps2,
        tuple(s._replace(rate_mps=apparent_rate(s.rate_mps, clock)) for s in aim.expected),
    )
    return observation.relabelled(
        Gate(gate.range_m / clock, apparent_rate(gate.rate_mps, clock)), seen
    )
