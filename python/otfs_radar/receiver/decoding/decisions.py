"""From equalised samples to the symbols that were probably sent."""

import math
from typing import NamedTuple

import numpy as np

from ... import _kernels
from ...checks import Samples
from ...waveform.grid import Waveform
from ...waveform.layout import Layout
from ...waveform.modem import across_symbols

_MOST_ERRORS = 0.25
_SAMPLED_CELLS = 8192
_LEAST_NOISE = 1e-9


class Decisions(NamedTuple):
    """`gain` times `cells` is the frame's grid with noise of the power `noise`. `means` is the
    best guess of each symbol, and `variance` that guess's mean square error.
    """

    cells: Samples
    gain: complex
    means: Samples
    noise: float
    variance: float
    is_sound: bool  # Whether the data is the constellation's, and mostly right.
    has_outliers: bool  # Whether far more symbols are in doubt than Gaussian noise would make.

    @property
    def doubt(self) -> float:
        """The share of the noise that the means have taken for signal."""
        return min(self.variance / self.noise, 0.9)


def symbol_period(waveform: Waveform) -> int:
    """Samples from one symbol's start to the next one's."""
    return waveform.subcarriers + waveform.prefix_samples * (waveform.prefix != "frame")


def symbol_rows(waveform: Waveform, burst: Samples) -> Samples:
    """The N symbols of a burst without their prefixes or padding. Once a burst is equalised, those
    would only add noise.
    """
    lead = waveform.prefix_samples * (waveform.prefix == "frame")
    rows = burst[lead : waveform.burst_samples].reshape(waveform.symbols, -1)
    skip = waveform.prefix_samples * (waveform.prefix == "symbol")
    return rows[:, skip : skip + waveform.subcarriers]


def centred(waveform: Waveform, burst: Samples) -> Samples:
    """Move a one-sided burst's band to the middle, or back."""
    return _kernels.mix(burst, 1, 0.5) if waveform.one_sided else burst


def to_cells(waveform: Waveform, burst: Samples) -> Samples:
    """The grid of an equalised burst whose band is centred, in row order."""
    return across_symbols(symbol_rows(waveform, centred(waveform, burst)), inverse=False).ravel()


class Decider:
    """Scales a frame by its pilots, measures its noise, and decides its symbols softly."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        stride = layout.data.size // _SAMPLED_CELLS
        self._sampled = layout.data[:: max(stride - 1, 0) | 1]

    def __call__(self, cells: Samples) -> Decisions | None:
        """None if the pilots are not there at all."""
        layout, known = self._layout, cells.take(self._layout.known)
        level = _kernels.inner(layout.values, known) / layout.pilot_energy
        if not 1e-6 < abs(level) < 1e6:
            return None
        gain = 1 / level
        at_pilots = _kernels.energy(known * np.complex64(gain) - layout.values) / known.size
        data = cells.take(self._sampled) * np.complex64(gain)
        noise, is_measured = self._noise(data)
        errors = layout.error_rate(noise)
        # Data of another constellation looks noisy, while the pilots do not.
        is_foreign = known.size >= 32 and errors > 0.02 and noise > 3 * at_pilots
        is_foreign = is_foreign or (errors > 0.01 and not _is_square(data))
        means, variance = _kernels.soften(cells, gain, layout.side, noise)
        variance -= _kernels.soften(known, gain, layout.side, noise)[1]
        is_sound = is_measured and errors < _MOST_ERRORS and not is_foreign
        means = layout.with_pilots(means)
        has_outliers = variance / layout.spacing**2 > 0.1 + 5 * errors * cells.size
        variance = max(variance, 0) / cells.size
        return Decisions(cells, gain, means, noise, variance, is_sound, has_outliers)

    def _noise(self, data: Samples) -> tuple[float, bool]:
        """The noise's power, and whether the levels stand out of it enough to tell.

        Over levels d apart, cos(2π·x/d) has the mean −exp(−π²·σ²/d²). The distance to the nearest
        level would understate the noise as soon as some decisions are wrong.
        """
        spacing = self._layout.spacing
        waves = np.cos(data.view(np.float32) * np.float32(2 * math.pi / spacing))
        sharpness, least = -float(waves.mean(dtype=float)), 4 / math.sqrt(2 * waves.size)
        noise = -math.log(max(sharpness, min(least, 0.5))) * (spacing / math.pi) ** 2
        return max(noise, _LEAST_NOISE), sharpness > least


def _is_square(data: Samples) -> bool:
    """Whether the symbols have the corners of QAM, where a wrong grid turns them into rings.

    The mean of their fourth powers is −0.6 or less for QAM in any noise, and 0 for rings.
    """
    powers = np.square(np.square(data)).real
    return bool(powers.mean() < -0.4 + min(3 * powers.std() / math.sqrt(powers.size), 0.25))
