"""Reads the oscillators' phase noise off a direct signal that is far above the noise."""

import math

import numpy as np

from ...checks import Reals, Samples

_SPANS = (3, 5, 8, 13, 21, 40, 100, 400, 2000)  # Half-widths of the windows that are tried.
_WORTH = 1.05


def read_phase(residual: Samples, model: Samples, density: float) -> tuple[Reals, float] | None:
    """The phase by which to turn the model at each sample, and the share of an echo's amplitude
    that doing so keeps; None if it gains nothing. Both signals are zero in gaps.

    `density` is the number of independent noise samples for each sample. A short window follows
    the phase closely, but also takes more of the noise and of any echo for phase.
    """
    products = residual * model.conj()
    across, along = products.imag.astype(float), products.real
    if np.dot(across, across) < _WORTH * np.dot(along, along):  # Noise has no such preference.
        return None
    weights = (model.real**2 + model.imag**2).astype(float)
    energy = float(np.vdot(residual, residual).real)
    sums, least = (_twice_summed(across), _twice_summed(weights)), 1e-3 * weights.mean()
    best, lowest = None, energy
    for span in (span for span in _SPANS if span < residual.size // 8):
        turned, total = (_triangle(each, span, residual.size) for each in sums)
        phase = turned / (total + least * span**2)
        kept = 1 - 1 / (2 * span * density)
        score = (energy - np.dot(phase, 2 * across - phase * weights)) / kept**2
        if score < lowest:
            best, lowest = (phase.astype(np.float32), kept), score
        elif best is not None or math.isnan(score):
            break
    return best


def _twice_summed(values: Reals) -> Reals:
    """Without their mean, which comes last, so that the sums stay small enough to be exact."""
    padded = np.pad(values, _SPANS[-1] + 1)
    mean = padded.mean()
    return np.r_[np.cumsum(np.cumsum(padded - mean)), mean]


def _triangle(sums: Reals, span: int, count: int) -> Reals:
    """The sums over a triangular window of height `span` around each sample."""
    before, at, after = (sums[_SPANS[-1] + shift :][:count] for shift in (-span, 0, span))
    return after - 2 * at + before + sums[-1] * span**2
