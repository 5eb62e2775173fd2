"""Finds the direct path among its reflections.

Reflections close behind a path pull the peak of its response by a tenth of a sample or so, and the
clock would hand that on to every range. So the response is taken apart into single paths.
"""

import numpy as np

from ... import _kernels
from ...checks import Reals, Samples
from .response import Response

_FLAT_BAND = 0.39  # The radios' own filters shape the response beyond this frequency.
_POINTS = 128
_MOST_PATHS = 6
_DELAYS = np.arange(-12, 16, 0.25)
_APART = 0.7  # Samples. Closer paths count as one.
_LEAST_SHARE = 1e-3  # Of the power; a weaker reflection pulls by less than 0.01 samples.
_DIRECT_SHARE = 0.4  # The direct path is the first with this share of the strongest amplitude.
_STEPS = 4


def direct_delay(response: Response, samples: int) -> float:
    """How many samples after the response's peak the direct path lies.

    The response was measured over so many `samples`.
    """
    size = response.gains.size
    gains, frequencies = (
        values.reshape(_POINTS, -1).mean(axis=1)
        for values in (response.gains.astype(complex), np.fft.fftfreq(size, 1.0))
    )
    inside = abs(frequencies) < _FLAT_BAND
    gains, slopes = gains[inside], -2j * np.pi * frequencies[inside]
    least = max(_LEAST_SHARE * response.power, 25 * response.noise / samples)
    trials = np.exp(-np.outer(_DELAYS, slopes))
    delays, levels, left = np.zeros(0), np.zeros(0, complex), gains
    while delays.size < _MOST_PATHS:
        sums = np.einsum("df,f", trials, left) / left.size
        sums[(abs(_DELAYS[:, None] - delays) < _APART).any(axis=1)] = 0
        best = int(abs(sums).argmax())
        if abs(sums[best]) ** 2 < least / 4:
            break
        more = _fitted(gains, slopes, np.r_[delays, _DELAYS[best]], np.r_[levels, sums[best]])
        if not np.diff(np.sort(more[0])).min(initial=np.inf) > _APART:
            break
        delays, levels, left = more
    if delays.size < 2:
        return 0.0
    return float(delays[abs(levels) >= _DIRECT_SHARE * abs(levels).max()].min())


def _fitted(
    gains: Samples, slopes: Samples, delays: Reals, levels: Samples
) -> tuple[Reals, Samples, Samples]:
    """The delays and levels after some Gauss-Newton steps, and what they leave of the gains."""
    for step in range(_STEPS + 1):
        waves = np.exp(np.outer(delays, slopes))
        left = gains - np.einsum("p,pf", levels, waves)
        if step < _STEPS:
            rows = np.r_[waves, 1j * waves, waves * slopes * levels[:, None]].view(float)
            gram, wanted = np.einsum("if,jf", rows, rows), np.einsum("if,f", rows, left.view(float))
            norms = np.sqrt(gram.diagonal()) + 1e-300
            moves = _kernels.solve_positive(gram / np.outer(norms, norms), wanted / norms) / norms
            real, imag, later = moves.reshape(3, -1)
            delays, levels = delays + later.clip(-0.3, 0.3), levels + real + 1j * imag
    return delays, levels, left
