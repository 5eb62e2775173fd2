"""DD-MF: the matched filter on the blockwise model, over a local grid or the whole window."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import scipy.fft

from ...channel.blockwise import Cells
from ...checks import Reals
from ...waveform.grid import Waveform
from .clean import GridFrame

_BAND_SPACINGS = 0.34  # Doppler left over within a symbol then costs at most 0.4 dB.
_BAND_WALK = 0.8  # Cells by which the walks at a band's two edges may differ.
_MAP_LOSS = 0.6  # The half-cell map may show a peak at this share of its height.
_RIVALS = 4
_MAX_MOVES = 8


def best_on_grid(
    frame: GridFrame, centre: Cells, step: float, points: int, threads: int
) -> tuple[float, Cells]:
    """The highest statistic on a square grid, and its place. Every point is evaluated."""
    energies = frame.model.match(frame.x, frame.z, centre, step, points, threads)
    row, column = divmod(int(energies.argmax()), points)
    middle = (points - 1) / 2
    place = centre[0] + (column - middle) * step, centre[1] + (row - middle) * step
    return float(energies[row, column]), place


class GlobalMatchedFilter:
    """Finds the model's peaks on a half-cell map by FFT, then climbs each on finer grids.

    `steps` are those grids' spacings in cells, coarsest first.
    """

    def __init__(
        self, waveform: Waveform, blocks: int, steps: Sequence[float], threads: int
    ) -> None:
        self._waveform, self._steps, self._threads = waveform, steps, threads
        self.blocks, self.step = blocks, steps[-1]

    def locate(self, frame: GridFrame) -> Cells | None:
        peaks = sorted((peak for band in self._maps(frame) for peak in _peaks(*band)), reverse=True)
        rivals = [place for height, place in peaks if height >= _MAP_LOSS * peaks[0][0]][:_RIVALS]
        if not rivals:
            return None
        _, place = max(self._climb(frame, rival, 0.45, self._steps[0]) for rival in rivals)
        for coarse, fine in zip(self._steps, self._steps[1:], strict=False):
            _, place = self._climb(frame, place, coarse, fine)
        return place

    def _climb(
        self, frame: GridFrame, place: Cells, reach: float, step: float
    ) -> tuple[float, Cells]:
        """Move a grid on the lattice of `step` until its maximum is not on its edge."""
        half = math.ceil(reach / step)
        for _ in range(_MAX_MOVES):
            centre = round(place[0] / step) * step, round(place[1] / step) * step
            height, place = best_on_grid(frame, centre, step, 2 * half + 1, self._threads)
            if max(abs(place[0] - centre[0]), abs(place[1] - centre[1])) < (half - 0.5) * step:
                break
        return height, place

    def _maps(self, frame: GridFrame) -> Iterator[tuple[Reals, Reals, Reals]]:
        """For each band of Dopplers: the statistic, with its Dopplers and its delays."""
        waveform, (n, m) = self._waveform, self._waveform.shape
        ideal = waveform.pulse == "ideal"
        size = m if ideal else 2 * m
        # The model holds each block at its first instant, so its peak is up to a block's walk off.
        bias = frame.walk / self.blocks
        low, high = frame.delays[0] - max(bias, 0) - 0.5, frame.delays[1] - min(bias, 0) + 0.5
        columns = np.arange(math.floor(2 * low), math.ceil(2 * high) + 1)
        spread = 0.5 + abs(bias) / (2 if not waveform.one_sided else 1)
        rows = np.arange(
            math.floor(2 * (frame.dopplers[0] - spread)),
            math.ceil(2 * (frame.dopplers[1] + spread)) + 1,
        )
        columns, rows = _middle(columns, 2 * size), _middle(rows, 2 * n if ideal else rows.size)
        width = _BAND_WALK * waveform.carrier_hz / waveform.sample_rate_hz
        width = width if ideal else min(width, _BAND_SPACINGS * n)

        order = np.arange(size) - (0 if waveform.one_sided else size // 2)
        sent = scipy.fft.fft(frame.x, size).conj()
        received = frame.z
        if not ideal:
            received = np.hstack([frame.z, np.pad(frame.z[1:], ((0, 1), (0, 0)))])
        for band in np.array_split(rows, min(math.ceil(rows.size / 2 / width), rows.size)):
            centre = float(band.mean()) / 2
            mixer = np.exp(-2j * np.pi * centre / (n * m) * np.arange(size) * (not ideal))
            spectra = (scipy.fft.fft(received * mixer.astype(np.complex64)) * sent)[:, order]
            walked = frame.model.walk(centre) * np.arange(self.blocks) / self.blocks
            angles = (-2 * np.pi / size * np.outer(walked, order)).astype(np.float32)
            ramps = np.cos(angles) + 1j * np.sin(angles)
            spectra = (spectra.reshape(self.blocks, -1, size) * ramps[:, None]).reshape(n, size)
            across = scipy.fft.fft(spectra, 2 * n, axis=0)[band % (2 * n)]
            heights = abs(scipy.fft.ifft(across, 2 * size)[:, columns % (2 * size)]) ** 2
            yield heights, band / 2, columns / 2


def _middle(values: np.ndarray, count: int) -> np.ndarray:
    return values[max(values.size - count, 0) // 2 :][:count]


def _peaks(heights: Reals, dopplers: Reals, delays: Reals) -> Iterator[tuple[float, Cells]]:
    for _ in range(_RIVALS):
        row, column = divmod(int(heights.argmax()), delays.size)
        if heights[row, column] > 0:
            yield float(heights[row, column]), (float(delays[column]), float(dopplers[row]))
        heights[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2] = 0
