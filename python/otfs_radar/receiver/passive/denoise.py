"""Takes a reference antenna's own noise out of the bands that the signal leaves empty."""

import numpy as np

from ... import _kernels
from ...checks import Samples

_BINS, _MOST_SPECTRA, _REACH = 128, 256, 32


def denoised(heard: Samples) -> Samples:
    """The reference without its own noise, where the signal leaves part of the band empty.

    That noise matches no echo. It would make a narrow signal, such as FM, seem wider than it is,
    and so its ranges more exact than they are. The filter is Wiener's, and adds no delay.
    """
    rows = heard[: heard.size // _BINS * _BINS].reshape(-1, _BINS)
    if len(rows) < 32:
        return heard
    rows = _kernels.normalised(rows[:: len(rows) // _MOST_SPECTRA + 1].ravel())[0]
    powers = np.mean(abs(np.fft.fft(rows.reshape(-1, _BINS) * np.kaiser(_BINS, 9))) ** 2, axis=0)
    floor, squares = np.quantile(powers, 0.05) * 1.3, np.fft.fftfreq(_BINS, 1.0) ** 2
    # It needs an empty band to see the noise in, and enough noise to widen the signal.
    if not (10 * floor < powers.max() and floor * squares.sum() > 0.03 * powers @ squares):
        return heard
    response = np.fft.ifft(np.maximum(1 - floor / powers, 0))
    taps = response[np.arange(-_REACH, _REACH + 1)] * np.hanning(2 * _REACH + 1)
    return _kernels.filter(np.pad(heard, (0, _REACH)), taps)[_REACH:]
