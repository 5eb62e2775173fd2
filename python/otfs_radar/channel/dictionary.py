"""The paper's dictionary as an operator: X for ideal pulses, Ξ for rectangular ones."""

import numpy as np
import numpy.typing as npt
import scipy.fft

from ..checks import Samples
from ..waveform.grid import Waveform
from ..waveform.modem import across_symbols
from ..waveform.window import Window


class SymbolDictionary:
    """`Dictionary` on time samples in N rows of M, for the M delays from `first_delay` on.

    The Doppler taper Λ is left out. In this domain the N Doppler columns of one delay become one
    gain for each symbol of the delayed frame.
    """

    def __init__(self, x: Samples, ideal: bool, first_delay: int = 0) -> None:
        self._x, self._ideal, self.first_delay = x, ideal, first_delay
        if ideal:
            self._spectra = scipy.fft.fft(self.delayed(first_delay))
        else:
            halves = [self.delayed(first_delay + x.shape[1]), self.delayed(first_delay)]
            self._spectra = scipy.fft.fft(np.hstack(halves))

    def delayed(self, delay: int) -> Samples:
        """The frame delayed cyclically: as a whole, or for ideal pulses within each symbol."""
        return np.roll(self._x, delay, axis=1 if self._ideal else None)

    def correlate(self, z: Samples) -> Samples:
        """[n, i]: the inner product of symbol n, delayed by first_delay + i, with z[n]."""
        size, m = self._spectra.shape[1], z.shape[1]
        sums = scipy.fft.ifft(scipy.fft.fft(z, size) * self._spectra.conj(), overwrite_x=True)
        return np.asarray(sums[:, size - m :])

    def combine(self, gains: Samples) -> Samples:
        """The sum of the delayed frames, with gains[n, i] as in `correlate`."""
        size, m = self._spectra.shape[1], gains.shape[1]
        sums = scipy.fft.ifft(scipy.fft.fft(gains, size) * self._spectra, overwrite_x=True)
        return np.asarray(sums[:, size - m :])


def doppler_taper(waveform: Waveform, doppler_cells: float) -> Samples:
    """Λ along delay: the turn of a Doppler within one symbol. Ideal pulses have none."""
    cycles = doppler_cells / waveform.cells * np.arange(waveform.subcarriers)
    taper: Samples = np.exp(2j * np.pi * cycles * (waveform.pulse == "rect"))
    return taper


class Dictionary:
    """The paper's dictionary Ξ, which maps a delay-Doppler response f to the echo y of `x_dd`.

        y[k, l] = Σ f[k′, l′]·x_dd[k − k′, l − l′]·Θ·Λ, summed over all cells (k′, l′)

    All three arrays have the shape (N, M), and indices wrap around. Θ is exp(−2πi·(k − k′)/N) where
    l′ > l, and 1 elsewhere. Λ = exp(2πi·ν·l/(M·Δ)) is the Doppler's turn within a symbol, for the
    shift ν in Hz of half the window's span of rates. Ideal pulses have Θ = Λ = 1, and the paper
    then writes X for Ξ. The NM × NM matrix is never formed.
    """

    def __init__(self, waveform: Waveform, window: Window, x_dd: npt.ArrayLike) -> None:
        self._waveform = waveform
        x = across_symbols(waveform.grid("x_dd", x_dd), inverse=True)
        self._symbols = SymbolDictionary(x, waveform.pulse == "ideal")
        middle = window.cells(waveform)[1] / 2
        self._taper = doppler_taper(waveform, middle) * np.sqrt(waveform.symbols)

    def apply(self, response: npt.ArrayLike) -> Samples:
        """Return the echo Ξ·f of the `response` f. Both have the shape (N, M)."""
        gains = across_symbols(self._waveform.grid("response", response), inverse=True)
        return across_symbols(self._symbols.combine(gains) * self._taper, inverse=False)

    def adjoint(self, y_dd: npt.ArrayLike) -> Samples:
        """Return Ξᴴ·y, the correlation of `y_dd` with each shift of the sent frame; shape
        (N, M).
        """
        z = across_symbols(self._waveform.grid("y_dd", y_dd), inverse=True)
        return across_symbols(self._symbols.correlate(z * self._taper.conj()), inverse=False)
