"""The paper's dictionary as an operator: X for ideal pulses, Ξ for rectangular ones."""

import numpy as np
import numpy.typing as npt
import scipy.fft

from ..checks import Samples
from ..waveform.grid import Waveform
from ..waveform.modem import across_symbols
from ..waveform.window import Window


class SymbolDictionary:
    """The dictionary on frames by symbol, without Λ, for the M delays from `first_delay` on.

    There the N columns of one delay become one gain for each symbol of the delayed frame.
    """

    def __init__(self, x: Samples, ideal: bool, first_delay: int = 0) -> None:
        self._x, self._ideal, self.first_delay = x, ideal, first_delay
        if ideal:
            self._spectra = scipy.fft.fft(self.delayed(first_delay))
        else:
            halves = [self.delayed(first_delay + x.shape[1]), self.delayed(first_delay)]
            self._spectra = scipy.fft.fft(np.hstack(halves))

    def delayed(self, delay: int) -> Samples:
        """Θ is what makes rectangular pulses roll through the whole frame."""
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
    """y ≈ Ξ·f, with responses f[k′, l′] and frames y[k, l] as arrays of shape (N, M)."""

    def __init__(self, waveform: Waveform, window: Window, x_dd: npt.ArrayLike) -> None:
        self._waveform = waveform
        x = across_symbols(waveform.grid("x_dd", x_dd), inverse=True)
        self._symbols = SymbolDictionary(x, waveform.pulse == "ideal")
        middle = window.cells(waveform)[1] / 2
        self._taper = doppler_taper(waveform, middle) * np.sqrt(waveform.symbols)

    def apply(self, response: npt.ArrayLike) -> Samples:
        """Ξ·f"""
        gains = across_symbols(self._waveform.grid("response", response), inverse=True)
        return across_symbols(self._symbols.combine(gains) * self._taper, inverse=False)

    def adjoint(self, y_dd: npt.ArrayLike) -> Samples:
        """Ξᴴ·y"""
        z = across_symbols(self._waveform.grid("y_dd", y_dd), inverse=True)
        return across_symbols(self._symbols.correlate(z * self._taper.conj()), inverse=False)
