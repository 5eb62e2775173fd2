"""Tells a frame from the places at which its pilots look the same.

Pilots in a lattice repeat themselves, and a single pilot is a train of equal pulses. Their best
match may then be whole symbols early or late, or at another Doppler. The data settles both: only
on the right grid does it look like QAM.
"""

import math
from typing import NamedTuple

import numpy as np

from ... import _kernels
from ...checks import Samples
from ...waveform.layout import Layout
from ...waveform.modem import modulate
from .decisions import centred, symbol_period, to_cells

_ALIKE = 0.6  # Matches with this share of the best one's energy may each be the right one.
_PADDING = 8
_NEAR_SYMBOLS = 8


class Match(NamedTuple):
    """The pilots' energy in a frame that begins at the sample `start`, at its best frequency."""

    energy: float
    start: int
    frequency: float


class Pattern:
    """The pilots as `samples` with their band centred. If one pilot has nearly all their energy,
    they are pulsed, and the first `pulse` is at that sample. At the `delays` they look the same.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout, self._waveform = layout, layout.waveform
        waveform, self.period = layout.waveform, symbol_period(layout.waveform)
        self.samples = centred(waveform, modulate(waveform, layout.frame(0)))
        lead = waveform.burst_samples - waveform.symbols * self.period
        rows = self.samples[lead:].reshape(waveform.symbols, -1)
        by_column = (abs(rows) ** 2).sum(axis=0)
        columns = np.flatnonzero(by_column > 1e-6 * by_column.max())
        self._places = lead + np.arange(waveform.symbols)[:, None] * self.period + columns
        self._rows = rows[:, columns].conj()
        self.is_pulsed = abs(layout.values).max() ** 2 > 0.9 * layout.pilot_energy
        self.pulse = lead + int(by_column.argmax())
        self.reach = _NEAR_SYMBOLS * self.period  # How far `shift` looks to each side.
        self._near = [n * self.period for n in self.alike_symbols(slice(0, self.samples.size))]
        self._near = [shift for shift in self._near if abs(shift) <= self.reach]
        size = 2 ** math.ceil(math.log2(self.samples.size + self.period))
        own = abs(np.fft.ifft(abs(np.fft.fft(self.samples, size)) ** 2))
        lags = np.arange(1 - self.period // 2, self.period // 2)
        self.delays = lags[own[lags] > _ALIKE * own[0]].tolist()

    def alike_symbols(self, piece: slice) -> list[int]:
        """The numbers of symbols by which a match of this piece of the pilots may be off."""
        count, size = self._waveform.symbols, self.samples.size
        shifts, own = range(1 - count, count), self.samples[piece]
        if self.is_pulsed:
            return list(shifts)
        padded, least = np.pad(self.samples, size), 0.3 * _kernels.energy(own)
        others = (padded[size + piece.start - n * self.period :][: own.size] for n in shifts)
        return [
            n for n, x in zip(shifts, others, strict=True) if abs(_kernels.inner(own, x)) > least
        ]

    def matches(self, stream: Samples, starts: list[int], padding: int = _PADDING) -> list[Match]:
        """The match over a whole frame, for each start."""
        size = padding * self._waveform.symbols
        energies = abs(np.fft.fft([self._sums(stream[start:]) for start in starts], size)) ** 2
        frequencies = np.fft.fftfreq(size, self.period)[energies.argmax(axis=1)]
        return list(map(Match, energies.max(axis=1).tolist(), starts, frequencies.tolist()))

    def likeliest(self, stream: Samples, starts: list[int]) -> Match:
        """Of the starts at which the pilots match, the one whose data is most like QAM."""
        matches = self.matches(stream, starts)
        least = _ALIKE * max(matches).energy
        matches = [match for match in matches if match.energy >= least]
        return min(matches, key=lambda match: self._kurtosis(stream, match))

    def shift(self, stream: Samples) -> int:
        """How many samples later the frame starts that was taken to start at `reach`.

        A search compares starts that lie far apart, where an error of the clock can outweigh the
        data. This one follows the fine timing, and compares only neighbours.
        """
        start = max(self.matches(stream, [self.reach + lag for lag in self.delays])).start
        last = stream.size - self.samples.size
        starts = [start + shift for shift in self._near if 0 <= start + shift <= last]
        return self.likeliest(stream, starts).start - self.reach

    def frequency_error(self, burst: Samples) -> float:
        """By how much an equalised burst is off, at a Doppler where its pilots look the same.

        Such an error turns the data along the delay axis, which its fourth power shows.
        """
        waveform, cells = self._waveform, self._data(burst)
        size = 16 * max(waveform.cells // 4, waveform.subcarriers)
        spectrum = abs(np.fft.fft(np.square(cells**2).reshape(waveform.shape).sum(axis=0), size))
        blind = math.remainder(spectrum.argmax() / size, 1) / 4
        sums = self._sums(_kernels.mix(burst, 1, -blind))
        energies = abs(np.fft.fft(sums, _PADDING * sums.size)) ** 2
        offsets = np.fft.fftfreq(energies.size, self.period)
        is_peak = (energies >= np.roll(energies, 1)) & (energies >= np.roll(energies, -1))
        offsets = offsets[is_peak & (energies >= _ALIKE * energies.max())]
        error = blind + float(offsets[abs(offsets).argmin()]) if offsets.size else 0.0
        is_as_good = energies.max() > _ALIKE**2 * abs(self._sums(burst).sum()) ** 2
        return error if is_as_good and abs(error) * waveform.burst_samples > 0.75 else 0.0

    def _sums(self, stream: Samples) -> Samples:
        """The match of each symbol with its pilots."""
        sums: Samples = (stream.take(self._places) * self._rows).sum(axis=1)
        return sums

    def _data(self, burst: Samples) -> Samples:
        cells = to_cells(self._waveform, burst)
        cells.put(self._layout.known, 0)
        return cells

    def _kurtosis(self, stream: Samples, match: Match) -> float:
        """It is 2 for noise and for QAM that is taken across two frames, and less for QAM."""
        burst = stream[match.start :][: self.samples.size]
        cells = self._data(_kernels.mix(burst, 1, -match.frequency))
        return _kernels.energy(cells * cells) * cells.size / max(_kernels.energy(cells), 1e-30) ** 2
