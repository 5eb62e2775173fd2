"""A first equaliser, from the known cells alone.

Correlating with the pilots would leave all the data as noise. This asks instead which filter on the
received signal brings the known cells to their values, and so only the real noise is left.
"""

import numpy as np

from ... import _kernels
from ...checks import Samples
from ...waveform.layout import Layout
from .arrival import Arrival
from .decisions import to_cells

_EARLY_TAPS, _LATE_TAPS = 8, 32
_CELLS_FOR_A_TAP = 5
_MOST_CELLS = 4096
_SLOPE_REACH = 24
MARGIN = 32  # Samples that training needs on each side of a burst.


class Trainer:
    """The pilots look the same at the `alike` delays, and so cannot train a tap at any but 0."""

    def __init__(self, layout: Layout, alike: list[int]) -> None:
        self._waveform = waveform = layout.waveform
        strongest = np.argsort(-abs(layout.values), kind="stable")[:_MOST_CELLS]
        self._known, self._values = layout.known[strongest], layout.values[strongest]
        count = waveform.burst_samples
        self._times = ((np.arange(count) - count // 2) / count).astype(np.float32)
        share = min(self._known.size / _CELLS_FOR_A_TAP / (_EARLY_TAPS + _LATE_TAPS), 1)
        lags = np.arange(-int(_EARLY_TAPS * share), int(_LATE_TAPS * share) + 1)
        self._lags = lags[(lags == 0) | ~np.isin(lags, alike)]
        lags = np.arange(-_SLOPE_REACH, _SLOPE_REACH + 1)
        taper = np.cos(np.pi * lags / (2 * _SLOPE_REACH + 2))
        self._slope = ((-1.0) ** lags * taper * lags / np.maximum(lags**2, 1)).astype(np.complex64)

    def steer(self, samples: Samples, arrival: Arrival) -> Arrival:
        """Correct an arrival that is within a third of a cell, as if it had a single path."""
        count, times = self._times.size, self._times
        burst = self._late(samples, 0)
        slope = self._late(_kernels.filter(samples, self._slope), -_SLOPE_REACH)
        cells = self._at_known(burst)
        level = np.vdot(self._values, cells) / np.vdot(self._values, self._values)
        if not abs(level) > 0:
            return arrival
        turned = -2j * np.pi * burst
        terms = [slope, slope * times, turned * times, turned * (times**2 / 2), burst, 1j * burst]
        columns = np.array([self._at_known(term.astype(np.complex64)) for term in terms]) / level
        gram = np.einsum("ik,jk->ij", columns.conj(), columns).real.astype(float)
        misfit = self._values - cells / level
        # What the known cells leave open, such as the chirp of a weak pilot, stays as it is.
        spreads = np.array([0.3, 0.5, 0.3, 0.3, 1, 1])
        gram += np.diag(_kernels.energy(misfit) / misfit.size / spreads**2 + 1e-9)
        steps = _kernels.solve_positive(gram, np.einsum("ik,k", columns.conj(), misfit).real)
        delay, stretch, frequency, chirp = steps[:4].clip(-1, 1).tolist()
        return arrival.corrected(delay, stretch / count, frequency / count, chirp / count**2)

    def equalise(self, samples: Samples) -> Samples:
        """The burst behind the filter that best restores the known cells."""
        columns = np.array(
            [self._at_known(self._late(samples, lag)) for lag in self._lags], complex
        )
        gram = np.einsum("ik,jk->ij", columns.conj(), columns)
        wanted = np.einsum("ik,k", columns.conj(), self._values)
        gram += np.eye(wanted.size) * (1e-4 * gram.diagonal().real.mean() + 1e-30)
        parts = _kernels.solve_positive(
            np.block([[gram.real, -gram.imag], [gram.imag, gram.real]]),
            np.r_[wanted.real, wanted.imag],
        )
        taps = np.zeros(self._lags[-1] - self._lags[0] + 1, np.complex64)
        taps[self._lags - self._lags[0]] = parts[: wanted.size] + 1j * parts[wanted.size :]
        return self._late(_kernels.filter(samples, taps), self._lags[0])

    def _late(self, samples: Samples, lag: int) -> Samples:
        return samples[MARGIN - lag :][: self._times.size]

    def _at_known(self, burst: Samples) -> Samples:
        return to_cells(self._waveform, burst).take(self._known)
