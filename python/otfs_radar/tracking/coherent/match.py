"""Matches one frame to the predicted path, which leaves little data and keeps the phase."""

import cmath
import functools
import math
from typing import NamedTuple

import numpy as np

from ... import _kernels
from ...checks import Reals, Samples
from ...estimation import clock
from ...estimation.observation import Observation
from ...estimation.searcher import Searcher
from ...estimation.weights import spectral_shape
from ...gaps import blank
from ...waveform.motion import State
from .plan import RunPlan

_correlator = functools.lru_cache(maxsize=4)(_kernels.BlockCorrelator)


class Match(NamedTuple):
    """A target whose path is longer than the predicted one by δ(t), and whose gain is a, gives

        sums[block, lag] = a·energies[block]·R(lag − δ/cell)·exp(−2πi·δ/λ)

    at the block's time in `times_s`, which count from the frame's start. R is the autocorrelation
    of a signal with the spectral `shape`. The noise in a sum has the variance `energies[block]`,
    and a is in units of `scale`. The predicted echo begins at `opening_s`.
    """

    sums: Samples
    energies: Reals
    times_s: Reals
    opening_s: float
    scale: float
    shape: Reals


def match(plan: RunPlan, searcher: Searcher, seen: Observation, path: State, scale: float) -> Match:
    """`searcher` holds the frame without its strong echoes, at `scale` times the sent RMS."""
    waveform, frame, where, size = seen.waveform, searcher.frame, searcher.coordinates, seen.rx.size
    apparent = clock.apparent_state(path, seen.gate)
    echo = _kernels.Echo(*where.place(apparent), chirp=where.chirp(apparent.acceleration_mps2))
    # Against a reference antenna, an echo has only the phase of its excess over the direct path.
    length_m = path.range_m - (seen.gate.direct.range_m if seen.gate.direct else 0.0)
    cycles = length_m / waveform.wavelength_m + where.phase_cycles(echo)
    cycles += (echo.doppler - echo.chirp * echo.arrival / 2) * echo.arrival
    gain = cmath.exp(2j * math.pi * math.remainder(cycles, 1))
    received = _kernels.sweep(
        frame.matched(), gain, echo.chirp * echo.arrival - echo.doppler, -echo.chirp
    )
    sent = frame.envelope(echo)

    step = 1 + where.stretch(echo.doppler)
    opening = echo.arrival - where.middle / step
    edges = np.rint(
        opening + np.arange(plan.blocks + 1) * waveform.frame_samples / plan.blocks / step
    )
    edges = edges.astype(int).clip(0, size)
    sums = _correlator(plan.lags)(received, sent, edges.tolist())

    heard = blank(sent, seen.weights.gaps if seen.weights else seen.gaps)
    powers = np.r_[heard.real**2 + heard.imag**2, np.float32(0)]
    energies, moments = (
        np.add.reduceat(values, edges)[:-1].astype(float) * (np.diff(edges) > 0)
        for values in (powers, powers * np.arange(size + 1, dtype=np.float32))
    )
    middles = np.where(energies > 0, moments / (energies + 1e-30), edges[:-1])
    noise = max(frame.residual_energy(0, size) / frame.heard, 1e-12)
    times_s = (
        (where.gate_delay + np.r_[middles, opening]) * seen.gate.clock / waveform.sample_rate_hz
    )
    shape = spectral_shape(
        seen.tx[: 2**14] if seen.tx[: 2**14].any() else seen.tx, waveform.one_sided / 2
    )
    return Match(
        sums / np.float32(noise), energies / noise, times_s[:-1], times_s[-1], scale, shape
    )
