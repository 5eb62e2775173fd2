"""The paper's data: the continuous echo through the Wigner transform and the SFFT."""

import math
from typing import Any

import numpy as np
import numpy.typing as npt

from ..checks import Reals, Samples
from ..waveform.grid import SPEED_OF_LIGHT_MPS, Waveform
from ..waveform.modem import across_symbols
from ..waveform.window import Window
from .blockwise import excess_cells

_SINGULAR = 1e-3  # Cycles a symbol; an integrand that turns less is integrated piece by piece.
_MATRIX_ENTRIES = 2**21


def continuous_echo(
    waveform: Waveform, window: Window, x_dd: npt.ArrayLike, d: float, v: float
) -> Samples:
    """Return the delay-Doppler echo of `x_dd` for a gain of 1, with no blockwise approximation.

        y(t) = x(t − (d − (v_min + v)·t)/c)·exp(2πi·v·t/λ)

    Here t counts from the gate's opening, and v_min is the window's lowest rate. `d` in m and `v`
    in m/s are as in `echo_template`. `x_dd` and the result have the shape (N, M).

    For rectangular pulses the range changes continuously, and the Wigner transform's integral is
    exact. Ideal pulses have no form in time, so each symbol has the range of its first instant.
    """
    x_tf = np.fft.fft(across_symbols(waveform.grid("x_dd", x_dd), inverse=True), norm="ortho")
    delay, doppler = excess_cells(waveform, d, v)
    n, m = waveform.shape
    carriers = np.arange(m, dtype=float) if waveform.one_sided else np.fft.fftfreq(m, 1 / m).round()
    echo = _Echo(
        x_tf, carriers, delay / m, doppler / n, (window.rate_mps[0] + v) / SPEED_OF_LIGHT_MPS
    )
    y_tf = echo.phasors(np.arange(n)) * x_tf if waveform.pulse == "ideal" else echo.wigner()
    return across_symbols(np.fft.ifft(y_tf, norm="ortho"), inverse=False)


def _turn(cycles: Any) -> Samples:
    turned: Samples = np.exp(2j * np.pi * (cycles - np.rint(cycles)))
    return turned


class _Echo:
    """y(t) = x((1 + stretch)·t − delay)·exp(2πi·doppler·t), with t in symbols."""

    def __init__(
        self, x_tf: Samples, carriers: Reals, delay: float, doppler: float, stretch: float
    ) -> None:
        self._symbols = x_tf.shape[0]
        self._padded = np.pad(x_tf, ((1, 1), (0, 0)))
        self._carriers, self._delay, self._doppler, self._stretch = (
            carriers,
            delay,
            doppler,
            stretch,
        )

    def phasors(self, times: Any, which: Any = slice(None)) -> Samples:
        """Each subcarrier's echo at each of `times`."""
        late = (self._stretch * times - self._delay + times % 1)[:, None]
        return _turn(self._carriers[which] * late + self._doppler * times[:, None])

    def _sent(self, index: Any) -> Samples:
        """Rows of X_TF, zero outside the frame."""
        rows: Samples = self._padded[np.clip(index, -1, self._symbols).astype(int) + 1]
        return rows

    def wigner(self) -> Samples:
        """Between two edges of symbols, sent or received, each subcarrier is one exponential. Its
        integral against another is the difference of its values at the ends over 2πi times their
        offset in frequency, and those offsets are one matrix for the whole frame.
        """
        n, carriers, scale = self._symbols, self._carriers, 1 + self._stretch
        own = np.arange(n + 1.0)
        arrivals = (own + self._delay) / scale
        heard = (arrivals > 0) & (arrivals <= n)
        sending = np.searchsorted(arrivals, own, side="right") - 1
        jumps = self._sent(own[heard] - 1) - self._sent(own[heard])
        jumps *= _turn(self._doppler * arrivals[heard])[:, None]
        ends = np.vstack([self._sent(sending) * self.phasors(own), jumps])

        frequencies = carriers * scale + self._doppler
        stacked, sums = np.vstack([ends.real, ends.imag]), []
        for part in np.array_split(carriers, math.ceil(carriers.size**2 / _MATRIX_ENTRIES)):
            offsets = frequencies[:, None] - part
            sums.append(stacked @ (1 / np.where(abs(offsets) < _SINGULAR, np.inf, offsets)))
        real, imaginary = np.split(np.hstack(sums), 2)
        at_ends = (real + 1j * imaginary) / (2j * np.pi)

        y_tf: Samples = np.diff(at_ends[: n + 1], axis=0)
        inner = at_ends[n + 1 :] * _turn(-np.outer(arrivals[heard] % 1, carriers))
        np.add.at(y_tf, np.ceil(arrivals[heard]).astype(int) - 1, inner)
        self._add_singular(y_tf, frequencies, arrivals, np.union1d(own, arrivals[heard]))
        return y_tf

    def _add_singular(
        self, y_tf: Samples, frequencies: Reals, arrivals: Reals, edges: Reals
    ) -> None:
        nearest = np.rint(frequencies)
        (which,) = np.nonzero(
            (abs(frequencies - nearest) < _SINGULAR) & np.isin(nearest, self._carriers)
        )
        middles, lengths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)[:, None]
        pieces = self._sent(np.searchsorted(arrivals, middles, side="right") - 1)[:, which]
        pieces = pieces * self.phasors(middles, which) * _turn(-np.outer(middles, nearest[which]))
        pieces *= lengths * np.sinc(lengths * (frequencies - nearest)[which])
        rows = np.minimum(edges[:-1].astype(int), self._symbols - 1)[:, None]
        np.add.at(y_tf, (rows, nearest[which].astype(int) % self._carriers.size), pieces)
