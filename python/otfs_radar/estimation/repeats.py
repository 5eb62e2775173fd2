"""Traces the false peaks of a signal's pilots and prefixes to echoes from outside the window.

A broadcast partly repeats itself at certain lags, so each echo has weaker copies at those lags and
at various Dopplers. Cancelling an echo removes its copies too. But an echo from outside the window
is not seen by the search, while its copies may be.
"""

import math

import numpy as np

from .. import _kernels
from .._kernels import Echo, Fit, Frame
from ..checks import Samples

_BLOCK, _BLOCKS, _LONGEST_LAG, _MOST_LAGS = 512, 128, 2**14 - 512, 48
_STRONGER = 2.5  # A copy has at most this much less energy than its source, even at a bad lag.
_LEAST_SNR = 22.0  # Noise does not reach this in all the cells that are tried.
_MOST_DOPPLER = 1 / 64  # Cycles a sample, between a copy and its source.


def repeating_lags(sent: Samples) -> list[int]:
    """The delays, of either sign, at which short blocks of the signal recur at any Doppler."""
    from scipy import fft

    longest, sent = min(_LONGEST_LAG, sent.size // 4), _kernels.normalised(sent)[0]
    if longest < _BLOCK:
        return []
    size = fft.next_fast_len(longest + _BLOCK)
    starts = np.linspace(0, sent.size - size, _BLOCKS).astype(int)
    rows = np.lib.stride_tricks.sliding_window_view(sent, size)[starts]
    sums = fft.ifft(fft.fft(rows) * fft.fft(rows[:, :_BLOCK], size).conj())[:, :longest]
    powers = np.mean(abs(sums) ** 2, axis=0)
    inner = powers[1:-1]
    peaks = 1 + np.flatnonzero(
        (inner > powers[:-2]) & (inner >= powers[2:]) & (inner > 1.4 * np.median(powers))
    )
    # The strongest repeats make the most false peaks, and the nearest have the likeliest sources.
    peaks = peaks[peaks > 8]
    strongest = peaks[np.argsort(-powers[peaks])[: _MOST_LAGS // 2]]
    lags = np.union1d(strongest, peaks[: _MOST_LAGS - strongest.size]).tolist()
    return [0, *lags, *(-lag for lag in lags)] if lags else []


def find_source(frame: Frame, fit: Fit, lags: list[int], noise_power: float) -> Echo | None:
    """An echo in the residual, at one of the `lags` from a cancelled one and much stronger."""
    from scipy import fft

    left, copy = frame.residual(), frame.rendered(fit.echo)
    # A source is so strong that the middle of the frame is enough to show it.
    share = min(_LEAST_SNR * noise_power / (_STRONGER * fit.own_energy), 1)
    group, reach = round(0.25 / _MOST_DOPPLER), max(map(abs, lags))
    count = min(max(math.ceil(2 * share * left.size), 4096), left.size - 2 * reach) // group * group
    first = (left.size - count) // 2
    size = fft.next_fast_len(2 * count // group)
    part, sums = left[first : first + count].conj(), np.zeros((len(lags), size), np.complex64)
    for row, lag in zip(sums, lags, strict=True):
        products = part * copy[first - lag :][:count]
        row[: count // group] = products.reshape(-1, group) @ np.ones(group, np.complex64)
    powers, own = abs(fft.fft(sums)) ** 2, _kernels.energy(copy[first : first + count])
    row, column = np.unravel_index(powers.argmax(), powers.shape)
    if not powers[row, column] > own * max(_STRONGER * own, _LEAST_SNR * noise_power):
        return None
    arrival = fit.echo.arrival + lags[row]
    doppler = fit.echo.doppler - math.remainder(column / size, 1) / group
    # The whole frame then gives the Doppler to within a cell.
    trial = frame.rendered(Echo(arrival, doppler, 1, fit.echo.chirp))
    spectrum = abs(fft.fft(left * trial.conj(), fft.next_fast_len(2 * left.size)))
    doppler += math.remainder(int(spectrum.argmax()) / spectrum.size, 1)
    return Echo(arrival, doppler, chirp=fit.echo.chirp)
