"""The OTFS modem for rectangular pulses.

The ISFFT's transform along delay and the Heisenberg transform undo each other, as do the Wigner
transform and the SFFT's. One transform along the Doppler axis is left in each direction.
"""

import functools

import numpy as np
import numpy.typing as npt

from .. import _kernels
from ..checks import Samples
from .grid import Waveform
from .prefixes import add_prefixes, strip_prefixes


def modulate(waveform: Waveform, x_dd: npt.ArrayLike) -> Samples:
    """Turn a delay-Doppler frame `x_dd`, shape (N, M), into time samples at M·Δ a second.

        x[n·M + l] = Σₖ x_dd[k, l]·exp(2πi·n·k/N) / √N

    The result has `waveform.burst_samples`: those N·M with any prefixes, and no guard. Single
    precision gives complex64; other types give complex128.
    """
    waveform.require_samples("the modulator")
    return add_prefixes(waveform, across_symbols(waveform.grid("x_dd", x_dd), inverse=True))


def demodulate(waveform: Waveform, samples: npt.ArrayLike) -> Samples:
    """Turn one frame's time samples y into the delay-Doppler frame y_dd, shape (N, M).

        y_dd[k, l] = Σₙ y[n·M + l]·exp(−2πi·n·k/N) / √N

    This undoes `modulate`. `samples` is one burst, with or without its guard. Cyclic prefixes are
    dropped first, and what lies in zero padding is added to its symbol's start.
    """
    waveform.require_samples("the demodulator")
    return across_symbols(strip_prefixes(waveform, waveform.frame("samples", samples)), False)


def across_symbols(grid: Samples, inverse: bool) -> Samples:
    """The unitary DFT along the first axis: symbols to Doppler bins, or back if `inverse`."""
    if grid.dtype == np.complex64:
        return _transform(*grid.shape, inverse)(grid)
    transform = np.fft.ifft if inverse else np.fft.fft
    return np.ascontiguousarray(transform(grid, axis=0, norm="ortho"))


_transform = functools.lru_cache(maxsize=16)(_kernels.ColumnTransform)
