"""Finds a frame of the direct signal from its pilots.

Pilots in a pattern repeat themselves, and a single pilot is a train of equal pulses. Their best
match may then be whole symbols early or late, or at another Doppler. The data settles both: only
on the right grid does it look like QAM.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ... import _kernels
from ..._kernels import Path
from ...checks import Samples
from ...waveform.layout import Layout
from ...waveform.modem import modulate
from .arrival import Arrival, half_filter
from .decisions import centred, symbol_period, to_cells

CLOCK_ERROR = 1e-4  # The most by which the radio's clock and carrier may be off.
_NEAR_ERROR = 2.5e-6
_SEGMENT_ENERGY = 160.0  # Of the pilots in the piece that is looked for, over the data's power.
_THRESHOLD = 23.0  # Noise passes it in one cell of 10¹⁰.
_ALIKE = 0.6  # Matches with this share of the best one's energy are the data's to choose from.
_PADDING = 8

_transform = functools.lru_cache(maxsize=8)(_kernels.Transform)


class _Match(NamedTuple):
    """If a frame starts at `start`, its pilots are at the sample `anchor`, with this frequency."""

    score: float
    start: float
    anchor: float
    frequency: float


class _Frame(NamedTuple):
    energy: float
    start: int
    frequency: float


class PilotSearch:
    """Searches `length` samples for a frame that starts within the first frame's time."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._waveform = layout, layout.waveform
        waveform, self._period = layout.waveform, symbol_period(layout.waveform)
        self._pilots = pilots = centred(waveform, modulate(waveform, layout.frame(0)))
        self._slack = math.ceil(3 * CLOCK_ERROR * waveform.frame_samples) + 2
        self.length = waveform.frame_samples + waveform.burst_samples + self._slack
        self._lead = waveform.burst_samples - waveform.symbols * self._period
        rows = pilots[self._lead :].reshape(waveform.symbols, -1)
        by_column = (abs(rows) ** 2).sum(axis=0)
        self._columns = np.flatnonzero(by_column > 1e-6 * by_column.max())
        self._rows = rows[:, self._columns].conj()
        energies = np.sort(abs(layout.values) ** 2)
        self._is_pulsed = energies[-1] > 0.9 * energies.sum()
        self._pulse = self._lead + int(by_column.argmax())
        self._segment = self._choose_segment()
        self._shifts = self._alike_shifts()

    def find(self, samples: Samples, zero: Arrival, is_wide: bool) -> Arrival | None:
        """The arrival of a frame in `samples`, which were taken along `zero` from its middle on."""
        samples, rms = _kernels.normalised(samples)
        if not rms > 0:
            return None
        whole = np.pad(samples, 32)
        half = half_filter(256)(whole, 0, whole.size)
        streams = whole[32:-32], half[32:-32]
        match = self._match_pulses(streams) if self._is_pulsed else self._match(streams, is_wide)
        if match.score < _THRESHOLD:
            return None

        def along(stretch: float) -> tuple[Samples, Path]:
            first = match.start % 1 - match.anchor * stretch
            path = Path(32 + first, 1 + stretch, 1, -match.frequency * (1 + stretch))
            out = np.zeros(self.length, np.complex64)
            _kernels.add_echo(out, whole, half, path)
            return out, path

        starts, step = self._starts(match), 0.5 / self._waveform.burst_samples
        reach = min(round(CLOCK_ERROR / step), 64)
        stretch = step * max(
            sorted(range(-reach, reach + 1), key=abs),
            key=lambda n: max(self._frames(along(n * step)[0], starts, 2)).energy,
        )
        stream, path = along(stretch)
        frames = self._frames(stream, starts, _PADDING)
        frames = [frame for frame in frames if frame.energy >= _ALIKE * max(frames).energy]
        frame = min(frames, key=lambda frame: self._kurtosis(stream, frame))
        middle = frame.start + self._waveform.burst_samples // 2
        return zero.later(path.position - 32 + path.step * middle).corrected(
            stretch=stretch, frequency=match.frequency + frame.frequency
        )

    def frequency_error(self, burst: Samples) -> float:
        """By how much an equalised burst is off a Doppler at which its pilots look the same.

        Such an error turns the data along the delay axis, which its fourth power shows.
        """
        waveform, cells = self._waveform, to_cells(self._waveform, burst)
        cells.put(self._layout.known, 0)
        size = 16 * max(waveform.cells // 4, waveform.subcarriers)
        spectrum = abs(np.fft.fft(np.square(cells**2).reshape(waveform.shape).sum(axis=0), size))
        blind = math.remainder(spectrum.argmax() / size, 1) / 4
        sums = self._row_sums(_kernels.mix(burst, 1, -blind), [0])[0]
        energies = abs(np.fft.fft(sums, _PADDING * sums.size)) ** 2
        offsets = np.fft.fftfreq(energies.size, self._period)
        is_peak = (energies >= np.roll(energies, 1)) & (energies >= np.roll(energies, -1))
        offsets = offsets[is_peak & (energies >= _ALIKE * energies.max())]
        error = blind + float(offsets[abs(offsets).argmin()]) if offsets.size else 0.0
        is_as_good = energies.max() > _ALIKE * abs(self._row_sums(burst, [0]).sum()) ** 2
        return error if is_as_good and abs(error) * waveform.burst_samples > 0.75 else 0.0

    def _choose_segment(self) -> slice:
        """The shortest piece of the pilots that stands well out of the data. A short piece needs
        few trial frequencies, and no trial of the clock.
        """
        total = np.r_[0, np.cumsum(abs(self._pilots) ** 2, dtype=float)]
        size = min(1024, self._pilots.size)
        while size < self._pilots.size and (total[size:] - total[:-size]).max() < _SEGMENT_ENERGY:
            size = min(size * 3 // 2, self._pilots.size)
        first = int((total[size:] - total[:-size]).argmax())
        return slice(first, first + size)

    def _alike_shifts(self) -> list[int]:
        """The numbers of symbols by which a match may be off."""
        count = self._waveform.symbols
        if self._is_pulsed:
            return list(range(1 - count, count))
        segment, shifts = self._pilots[self._segment], []
        padded = np.pad(self._pilots, self._pilots.size)
        for shift in range(1 - count, count):
            other = padded[self._pilots.size + self._segment.start - shift * self._period :]
            if abs(_kernels.inner(segment, other[: segment.size])) > 0.3 * _kernels.energy(segment):
                shifts.append(shift)
        return shifts

    def _starts(self, match: _Match) -> list[int]:
        period = self._waveform.frame_samples
        starts = {(math.floor(match.start) + n * self._period) % period for n in self._shifts}
        return sorted(starts | {start + period for start in starts if start < self._slack})

    def _match(self, streams: tuple[Samples, Samples], is_wide: bool) -> _Match:
        """Correlate with the segment at ever farther frequencies, until a peak has been passed."""
        segment, first = self._pilots[self._segment], self._segment.start
        size = 2 ** math.ceil(math.log2(4 * segment.size))
        hop, lags = (size - segment.size) // 8 * 8, self._waveform.frame_samples + self._slack
        blocks, needed = _kernels.BlockFilter(size, hop), -(-lags // hop) * hop + size - hop
        pieces = [np.pad(stream[first:], (0, needed))[:needed] for stream in streams]
        spectra = [blocks.split(piece) for piece in pieces]
        template = np.roll(np.pad(segment, (0, size - segment.size)), (hop - size) // 2)
        response = _transform(size, False)(template).conj()
        floor = _kernels.energy(segment) * _local_power(pieces[0], segment.size)[:lags]
        best, bins = _Match(0, 0, 0, 0), max(size // (2 * segment.size), 1)
        for ring, shift in self._trial_bins(bins / size, is_wide):
            if best.score > 2 * _THRESHOLD and ring * bins > abs(best.frequency) * size + 4 * bins:
                break
            for odd, spectrum in enumerate(spectra):
                sums = blocks.join(spectrum, np.roll(response, shift * bins))[:lags]
                scores = (sums.real**2 + sums.imag**2) / floor
                lag = int(scores.argmax())
                anchor = lag + first + segment.size / 2
                best = max(best, _Match(scores[lag], lag + odd / 2, anchor, shift * bins / size))
        return best

    def _trial_bins(self, step: float, is_wide: bool) -> Iterator[tuple[int, int]]:
        waveform = self._waveform
        error = CLOCK_ERROR if is_wide else _NEAR_ERROR
        farthest = min(error * waveform.carrier_hz / waveform.sample_rate_hz, 0.25)
        for ring in range(min(math.ceil(farthest / step), 1024) + 2):
            yield from {(ring, ring), (ring, -ring)}

    def _match_pulses(self, streams: tuple[Samples, Samples]) -> _Match:
        """A single pilot is a peak in the transform across symbols, wherever those begin."""
        waveform, period, best = self._waveform, self._period, _Match(0, 0, 0, 0)
        count, row = waveform.symbols, self._layout.known[abs(self._layout.values).argmax()]
        own = row // waveform.subcarriers / count + waveform.one_sided * period / 2
        transform = _kernels.ColumnTransform(2 * count, period, False)
        for first in range(0, waveform.frame_samples + 1, -(-waveform.frame_samples // 4)):
            for odd, stream in enumerate(streams):
                rows = stream[first : first + count * period].reshape(count, period)
                powers = abs(transform(np.pad(rows, ((0, count), (0, 0))))) ** 2
                k, column = divmod(int(powers.argmax()), period)
                score = float(powers[k, column] / max(powers.mean(), 1e-30))
                start = first + column - self._pulse + odd / 2
                frequency = math.remainder(k / (2 * count) - own, 1) / period
                best = max(best, _Match(score, start, first + count * period / 2, frequency))
        return best

    def _row_sums(self, stream: Samples, starts: list[int]) -> Samples:
        """For a frame at each start, the match of each of its symbols with the pilots."""
        places = self._lead + np.arange(len(self._rows))[:, None] * self._period + self._columns
        return np.array(
            [(stream[start:].take(places) * self._rows).sum(axis=1) for start in starts]
        )

    def _frames(self, stream: Samples, starts: list[int], padding: int) -> list[_Frame]:
        """Each start's best match over a whole frame."""
        size = padding * self._waveform.symbols
        energies = abs(np.fft.fft(self._row_sums(stream, starts), size)) ** 2
        frequencies = np.fft.fftfreq(size, self._period)[energies.argmax(axis=1)]
        return list(map(_Frame, energies.max(axis=1).tolist(), starts, frequencies.tolist()))

    def _kurtosis(self, stream: Samples, frame: _Frame) -> float:
        """It is 2 for noise and for QAM that is taken across two frames, and less for QAM."""
        burst = stream[frame.start :][: self._waveform.burst_samples]
        cells = to_cells(self._waveform, _kernels.mix(burst, 1, -frame.frequency))
        cells.put(self._layout.known, 0)
        return _kernels.energy(cells * cells) * cells.size / max(_kernels.energy(cells), 1e-30) ** 2


def _local_power(samples: Samples, count: int) -> np.ndarray:
    """The mean power of `count` samples from each on, but no less than a quarter of the usual."""
    total = np.r_[0, np.cumsum(samples.real**2 + samples.imag**2, dtype=float)]
    return np.maximum((total[count:] - total[:-count]) / count, 0.25).astype(np.float32)
