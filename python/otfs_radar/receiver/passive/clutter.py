"""Cancels the direct signal and all still clutter, by least squares on the reference itself."""

import math

import numpy as np
from scipy import fft

from ... import _kernels
from ...checks import Gaps, Samples
from ...gaps import blank, lost_samples

_RIDGE = 1e-7
_MOST_STEPS = 12
_SETTLED = 2.0  # In noise powers: what a further step would take out of all taps together.


class _Filter:
    """out[j] = Σ w[k]·x[j + taps − 1 − k] and its adjoint, by short transforms."""

    def __init__(self, x: Samples, taps: int) -> None:
        self._taps, self._count = taps, x.size - taps + 1
        self._size = 2 ** math.ceil(math.log2(max(6 * taps, 1024)))
        self._hop = self._size - taps + 1
        self._blocks = -(-self._count // self._hop)
        padded = np.pad(x, (0, self._blocks * self._hop - self._count))
        rows = np.lib.stride_tricks.sliding_window_view(padded, self._size)[:: self._hop]
        self._spectra = fft.fft(rows)

    def apply(self, weights: Samples) -> Samples:
        response = fft.fft(weights, self._size).astype(np.complex64)
        rows = fft.ifft(self._spectra * response, overwrite_x=True)
        return rows[:, self._taps - 1 :].reshape(-1)[: self._count]

    def correlate(self, y: Samples) -> Samples:
        rows, whole = np.zeros_like(self._spectra), self._count // self._hop
        rows[:whole, self._taps - 1 :] = y[: whole * self._hop].reshape(whole, self._hop)
        rest = y[whole * self._hop :]
        rows[whole:, self._taps - 1 : self._taps - 1 + rest.size] = rest
        spectra = fft.fft(rows, overwrite_x=True)
        np.conjugate(spectra, out=spectra)
        spectra *= self._spectra
        return fft.ifft(spectra.sum(axis=0, dtype=complex).conj())[: self._taps]


def cancel_clutter(samples: Samples, gaps: Gaps, reference: Samples) -> Samples:
    """The samples without the best sum of delayed copies of the reference.

    The reference is longer by one less than the number of taps, and its end belongs to the first
    tap. The fit spans the whole frame, so it takes out one cell of Doppler and no more. It is
    solved by conjugate gradients, with the equations of an endless signal as the preconditioner.
    """
    taps, heard = reference.size - samples.size + 1, max(samples.size - lost_samples(gaps), 1)
    (x, rms), (left, scale) = map(_kernels.normalised, (reference, samples))
    if not (rms > 0 and scale > 0):
        return samples
    copies, own = _Filter(x, taps), x[taps - 1 :]
    lags = _Filter(np.pad(own, (taps - 1, 0)), taps).correlate(own)
    lags[0] = lags[0].real * (1 + _RIDGE) + _RIDGE
    blank(left, gaps)
    direction, before = np.zeros(taps, complex), math.inf
    for _ in range(_MOST_STEPS):
        slope = copies.correlate(left)
        step = _kernels.solve_toeplitz(lags, slope)
        gain = float(np.vdot(slope, step).real)
        if not gain > _SETTLED * _kernels.energy(left) / heard:
            break
        direction, before = step + direction * (gain / before), gain
        change = blank(copies.apply(direction), gaps)
        left -= np.complex64(_kernels.inner(change, left) / _kernels.energy(change)) * change
    # The taps have absorbed this share of any echo.
    return left * np.float32(scale / max(1 - taps / heard, 0.5))
