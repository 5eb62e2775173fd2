"""The global search of a frame whose echoes have an unknown acceleration.

A map for each trial acceleration would take too long. So the frame is cut into a few segments, each
too short for the acceleration to matter, and each gets a coarse map. No way of adding the segments
can give more than the sum of their magnitudes. That bound rules out most coarse cells, and the rest
are added in phase for every trial and every fine Doppler.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import _kernels
from ..checks import Reals, Samples
from .peak import Peak
from .search_plan import MAP_MARGIN, SearchPlan, SearchRegion

_PADDING = 4  # Points for each cell of Doppler, coarse or fine.
_DEPTH = 0.5  # Peaks below this share of the highest wait for the next search.
_SILENT_SHARE = 0.005  # The weakest batches, which together hold this much energy, are left out.
_MOST_SUMS, _MOST_CELLS = 2**20, 2**18  # Values that are worked on at once.
_HALFWAY = np.sinc(np.arange(2 * MAP_MARGIN) - MAP_MARGIN + 0.5)

Cells = list[tuple[float, float, int, int]]  # Energy, lag, fine Doppler and trial.


class _Segments(NamedTuple):
    """The `batches` that are used, and their `times` in batches from the frame's middle."""

    batches: np.ndarray
    times: Reals
    firsts: np.ndarray  # The index among those of each segment's first.
    middles: Reals  # The time in the middle of each segment's energy.
    span: int  # Of the longest segment.


class _Group(NamedTuple):
    """Trials that move each segment's Doppler by the same coarse cells, and their phases."""

    drifts: np.ndarray
    trials: np.ndarray
    turns: Samples  # [segment, trial × fine Doppler]


class ChirpSearch:
    """Searches for echoes of one frame that was `sent`, at unit power, with any of the `chirps`.

    It tries every `step` of lag. Noise has `peak_factor` times as many peaks in this search as in
    that of a signal that fills its band and does not accelerate.
    """

    def __init__(self, plan: SearchPlan, sent: Samples, chirps: list[float]) -> None:
        self._plan, self._chirps, self._chirp = plan, chirps, (chirps[0] + chirps[-1]) / 2
        self._segments = segments = _segments(sent, plan.batch, len(chirps))
        self._size = _PADDING * segments.span
        self._fine = math.ceil(_PADDING * sent.size / plan.batch / self._size)
        self._length, self.step = sent.size, _lag_step(sent)
        bends = (np.array(chirps)[:, None] - self._chirp) * plan.batch**2
        drifts = np.rint(bends * segments.middles * self._size).astype(int)
        offsets = (np.arange(self._fine) - self._fine // 2) / self._fine
        self._groups = []
        for drift in np.unique(drifts, axis=0):
            trials = np.flatnonzero((drifts == drift).all(axis=1))
            slopes = (offsets[:, None] - drift) / self._size
            cycles = (slopes + bends[trials, None] * segments.middles / 2) * segments.middles
            turns = (
                np.exp(-2j * np.pi * cycles)
                .reshape(-1, drift.size)
                .T.astype(np.complex64, order="C")
            )
            self._groups.append(_Group(drift, trials, turns))
        # Each trial has about twice its own peaks, since the fit goes between the trials.
        self.peak_factor = (1 + 2 * len(chirps)) * _band_share(sent)
        self._reach = int(abs(drifts).max())

    def peaks(
        self, kernel: _kernels.Search, frame: _kernels.Frame, region: SearchRegion, floor: float
    ) -> list[Peak]:
        """The peaks of the frame's residual above `floor` and near the highest, highest first."""
        cells: Cells = []
        whole, tile, batches = region.kernel, self._plan.tile, self._segments.batches.tolist()
        bands, together = whole.bands, max(_MOST_SUMS // (tile * len(batches)), 1)
        for done in range(0, whole.lag_count, tile):
            first_lag, count = whole.first_lag + done, min(tile, whole.lag_count - done)
            for some in (bands[i : i + together] for i in range(0, len(bands), together)):
                part = _kernels.Region(first_lag, count, whole.premix, some)
                part.chirp = self._chirp
                sums = _stepped(kernel.batch_sums(frame, part, batches), count, self.step)
                floor = self._search(*self._coarse_maps(sums, some), first_lag, floor, cells)
        cells = sorted((cell for cell in cells if cell[0] >= floor), reverse=True)
        return list(self._summits(cells))

    def _coarse_maps(self, sums: Samples, bands: list[_kernels.Band]) -> tuple[Samples, np.ndarray]:
        """[segment, band, row, lag], with room for the drifts, and each band's own first row."""
        segments, per_row = self._segments, self._size / self._plan.rows
        lows = np.rint([band.first_row * per_row for band in bands]).astype(int)
        count = math.ceil(max(band.row_count for band in bands) * per_row) + 1
        rows = lows[:, None] + np.arange(-self._reach, count + self._reach)
        turns = np.exp(-2j * np.pi / self._size * rows[..., None] * segments.times)
        pieces = np.split(turns.astype(np.complex64), segments.firsts[1:], axis=2)
        parts = np.split(sums, segments.firsts[1:], axis=1)
        return np.array([a @ b for a, b in zip(pieces, parts, strict=True)]), lows

    def _search(
        self, maps: Samples, lows: np.ndarray, first_lag: int, floor: float, cells: Cells
    ) -> float:
        """Add the maps' high cells to `cells`, and return the floor that they have raised."""
        heights, count = np.sqrt(maps.real**2 + maps.imag**2), maps.shape[2] - 2 * self._reach
        for drifts, trials, turns in self._groups:
            own, bound = drifts + self._reach, np.zeros_like(heights[0, :, :count])
            for segment, first in zip(heights, own, strict=True):
                bound += segment[:, first : first + count]
            hopeful = np.flatnonzero(bound > math.sqrt(floor))
            hopeful, each = hopeful[np.argsort(-bound.flat[hopeful])], 16
            while (hopeful := hopeful[bound.flat[hopeful] > math.sqrt(floor)]).size:
                band, row, lag = np.unravel_index(hopeful[:each, None], bound.shape)
                values = maps[np.arange(own.size), band, row + own, lag]
                highest = _kernels.highest_sums(values, turns)
                floor = max(floor, _DEPTH * float(highest.max()))
                hopeful, each = hopeful[each:], max(_MOST_CELLS // turns.shape[1], 1)
                high = np.flatnonzero(highest > floor)
                sums = (values[high] @ turns).reshape(-1, trials.size, self._fine)
                energies = sums.real**2 + sums.imag**2
                cell, fine = np.nonzero(energies.max(axis=1) > floor)
                at, energies = high[cell], energies[cell, :, fine]
                dopplers = (lows[band[at, 0]] + row[at, 0]) * self._fine + fine - self._fine // 2
                cells += zip(
                    energies.max(axis=1).tolist(),
                    (first_lag + lag[at, 0] * self.step).tolist(),
                    dopplers.tolist(),
                    trials[energies.argmax(axis=1)].tolist(),
                    strict=True,
                )
        return floor

    def _summits(self, cells: Cells) -> Iterator[Peak]:
        """The cells with no higher neighbour. An echo also shows in the trials beside its own, so
        each range keeps only its best trial and the next ones.
        """
        seen, trials = set[tuple[int, int]](), dict[int, int]()
        for energy, lag, doppler, trial in cells:
            column = math.floor(lag / self.step)
            is_lower = (column, doppler) in seen
            seen.update((column + i, doppler + j) for i in (-1, 0, 1) for j in (-2, -1, 0, 1, 2))
            for near in range(column - 2, column + 3):
                trials.setdefault(near, trial)
            if not is_lower and abs(trial - trials[column]) <= 1:
                per_sample = doppler / (self._fine * self._size * self._plan.batch)
                yield Peak((self._length - 1) / 2 + lag, per_sample, energy, self._chirps[trial])


def _segments(sent: Samples, batch: int, trials: int) -> _Segments:
    """Few segments make a tight bound, and short ones small maps. Pulses can give both."""
    parts = np.pad(sent, (0, -sent.size % batch)).view(np.float32).reshape(-1, 2 * batch)
    energies = np.einsum("ij,ij->i", parts, parts).astype(float)
    order = np.argsort(energies)
    batches = np.sort(order[np.cumsum(energies[order]) > _SILENT_SHARE * energies.sum()])

    def cut(count: float) -> _Segments:
        firsts = [0]
        while (end := np.searchsorted(batches, batches[firsts[-1]] + len(parts) / count)) < used:
            firsts.append(int(end))
        middles = np.add.reduceat(weights * times, firsts) / np.add.reduceat(weights, firsts)
        span = (np.maximum.reduceat(batches, firsts) - batches[firsts]).max() + 1
        return _Segments(batches, times, np.array(firsts), middles, int(span))

    used, least = batches.size, max(8, math.sqrt(2 * trials))
    times, weights = batches - (sent.size / batch - 1) / 2, energies[batches]
    choices = [cut(least * more) for more in (1, 1.5, 2, 3)]
    return min(choices, key=lambda each: each.span * each.firsts.size**2)


def _likeness(sent: Samples, lag: int) -> float:
    """The size of the signal's autocorrelation, from 0 to 1."""
    return float(abs(np.vdot(sent[:-lag], sent[lag:])) / np.vdot(sent, sent).real)


def _lag_step(sent: Samples) -> float:
    """A signal that is narrower than its band needs fewer lags than it has samples."""
    step = 1
    while step < 64 and _likeness(sent, step) > 0.94:
        step *= 2
    return step if step > 1 or _likeness(sent, 1) > 0.75 else 0.5


def _band_share(sent: Samples) -> float:
    """The signal's RMS bandwidth over that of a full band, or a little more."""
    return min(max(math.sqrt(max(1.5 * (1 - _likeness(sent, 1)), 0)), 0.05), 1)


def _stepped(sums: Samples, count: int, step: float) -> Samples:
    """The sums at every `step` of `count` lags, without their margins."""
    if step >= 1:
        end = MAP_MARGIN + count + min(int(step), MAP_MARGIN)
        return np.ascontiguousarray(sums[..., MAP_MARGIN : end : int(step)])
    taps = (_HALFWAY / np.linalg.norm(_HALFWAY)).astype(np.float32)
    both = np.zeros((*sums.shape[:2], 2 * count), np.complex64)
    both[..., ::2] = sums[..., MAP_MARGIN:-MAP_MARGIN]
    both[..., 1::2] = sum(tap * sums[..., i + 1 : i + 1 + count] for i, tap in enumerate(taps))
    return both
