"""Takes out what real filters change in a strong echo, which would look like a row of targets.

The likelihood's echo fills its band up to a sharp edge. A real transmitter and receiver roll off
there, and may fold images in. Seen from the model, that difference is a train of weaker echoes at
the same rate. Real targets at that rate would differ from the model evenly over the whole band.
"""

import numpy as np

from .._kernels import Echo, Frame, mix
from ..checks import Reals, Samples

# The response is linear between these distances from either edge of the band, in cycles a sample.
_KNOTS = np.array([0, 0.001, 0.002, 0.004, 0.008, 0.016, 0.03, 0.05, 0.075, 0.1, 0.14, 0.2, 0.33])
_EDGE, _EDGE_SHARE = 0.1, 0.6
_BINS, _LEAST_SAMPLES = 100, 2000


def cancel_shape(frame: Frame, echo: Echo, shift: float, noise_power: float) -> bool:
    """If the residual holds a copy of the cancelled `echo` that lies mostly at the band's edges,
    fit its response and cancel that too. The copy's Doppler is higher by `shift`.
    """
    from scipy import fft

    left = frame.residual()
    if frame.heard < _LEAST_SAMPLES:
        return False
    size = fft.next_fast_len(left.size + 512)
    model = fft.fft(mix(frame.rendered(echo), 1, -echo.doppler), size)
    cross = model.conj() * fft.fft(mix(left, 1, -echo.doppler - shift), size)
    powers, places = abs(model) ** 2, (np.arange(size) / size + 0.5) % 1  # From the lower edge.

    bins = (places * _BINS).astype(int)
    energies = abs(_sums(bins, cross, _BINS)) ** 2 / (np.bincount(bins, powers) + 1e-30) / size
    edge = round(_EDGE * _BINS)
    at_edges = energies[:edge].sum() + energies[-edge:].sum() - 2 * edge * noise_power
    everywhere = energies.sum() - _BINS * noise_power
    filled = powers[abs(places - 0.5) > 0.5 - _EDGE].sum() / powers.sum()
    if not at_edges > max(_EDGE_SHARE * everywhere, edge * 2 * noise_power) or filled > 0.4:
        return False
    copy = fft.ifft(model * _response(places, powers, cross).astype(np.complex64))[: left.size]
    frame.subtract(mix(copy, 1, echo.doppler + shift))
    return True


def _response(places: Reals, powers: Reals, cross: Samples) -> Samples:
    """The least-squares response at each frequency."""
    knots = np.r_[_KNOTS, 0.5, 1 - _KNOTS[::-1]]
    where, count = np.interp(places, knots, np.arange(knots.size)), knots.size
    lower = np.minimum(where.astype(int), count - 2)
    up, down = where - lower, 1 - (where - lower)
    diagonal = _sums(lower, powers * down**2, count) + _sums(lower + 1, powers * up**2, count)
    beside = _sums(lower, powers * up * down, count - 1)
    gram = np.diag(diagonal + 1e-7 * powers.sum()) + np.diag(beside, 1) + np.diag(beside, -1)
    gains = np.linalg.solve(
        gram, _sums(lower, cross * down, count) + _sums(lower + 1, cross * up, count)
    )
    return gains[lower] * down + gains[lower + 1] * up


def _sums(bins: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    real = np.bincount(bins, values.real, count)
    return real + 1j * np.bincount(bins, values.imag, count) if np.iscomplexobj(values) else real
