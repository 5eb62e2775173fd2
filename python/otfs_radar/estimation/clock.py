"""Frames in which a target appears with another range and rate than its own.

A slow clock squeezes an echo just as an approaching target does. And against a reference antenna,
an echo shows only its excess over the direct path. Neither needs any resampling: the estimators
look for the apparent range and rate, and the gate says how to turn those into the true ones.
"""

import dataclasses

from ..waveform.grid import SPEED_OF_LIGHT_MPS
from ..waveform.motion import State
from ..waveform.window import Gate, Window
from .detection import Detection
from .observation import Aim, Observation


def apparent_state(true: State, gate: Gate) -> State:
    """The excess e obeys e = r(t) − r_direct(t − e/c). The rates subtract exactly, because the
    reference's carrier has the direct path's Doppler.
    """
    range_m, rate_mps, acceleration_mps2 = true
    if gate.direct:
        range_m = (range_m - gate.direct.range_m) / (1 + gate.direct.rate_mps / SPEED_OF_LIGHT_MPS)
        direct = gate.direct.at(-range_m / SPEED_OF_LIGHT_MPS)
        rate_mps, acceleration_mps2 = rate_mps - direct[1], acceleration_mps2 - direct[2]
    rate_mps = rate_mps * gate.clock + SPEED_OF_LIGHT_MPS * (gate.clock - 1)
    return State(range_m, rate_mps, acceleration_mps2)


def true_state(apparent: State, gate: Gate) -> State:
    range_m, rate_mps, acceleration_mps2 = apparent
    rate_mps = (rate_mps - SPEED_OF_LIGHT_MPS * (gate.clock - 1)) / gate.clock
    direct = gate.direct.at(-range_m / SPEED_OF_LIGHT_MPS) if gate.direct else State(0.0)
    return State(range_m + direct[0], rate_mps + direct[1], acceleration_mps2 + direct[2])


def apparent_window(window: Window, gate: Gate) -> Window:
    true = State(*window.middle)
    seen = apparent_state(true, gate)
    moved = window.moved(seen.range_m - true.range_m, seen.rate_mps - true.rate_mps)
    if window.acceleration_mps2 is None:
        return moved
    low, high = (end + seen.acceleration_mps2 for end in window.acceleration_mps2)
    return dataclasses.replace(moved, acceleration_mps2=(low, high))


def true_detection(found: Detection, gate: Gate) -> Detection:
    true = true_state(State(found.range_m, found.rate_mps, found.acceleration_mps2), gate)
    others = [true_state(State(lobe.range_m, lobe.rate_mps), gate) for lobe in found.lobes]
    lobes = tuple(
        lobe._replace(range_m=other.range_m, rate_mps=other.rate_mps)
        for lobe, other in zip(found.lobes, others, strict=True)
    )
    return dataclasses.replace(found, **true._asdict(), lobes=lobes)


def apparent(observation: Observation, aim: Aim) -> Observation:
    """The frame as it would be if every apparent range and rate were the true one."""
    gate = observation.gate
    if gate.clock == 1 and gate.direct is None:
        return observation
    seen = Aim(
        apparent_window(aim.window, gate),
        apparent_state(State(0, 0, aim.acceleration_mps2), gate).acceleration_mps2,
        tuple(apparent_state(state, gate) for state in aim.expected),
    )
    rate_mps = apparent_state(State(0, gate.rate_mps), Gate(0, 0, gate.clock)).rate_mps
    direct = gate.direct and State(0.0)
    return observation.relabelled(Gate(gate.range_m / gate.clock, rate_mps, direct=direct), seen)
