"""Finds targets too weak for one frame, by adding the maps of several along each trajectory."""

import math

import numpy as np
from scipy.special import gammainccinv

from ..checks import InputError, Reals
from ..estimation import clock
from ..estimation.bounds import cramer_rao
from ..estimation.detection import Detection
from ..estimation.searcher import Searcher
from ..estimation.settings import MAX_TARGETS
from ..waveform.grid import Waveform
from ..waveform.motion import State
from ..waveform.window import Gate, Window
from .settings import TrackingSettings

MAX_STORED_POINTS = 5 * 10**7
MAX_ACCELERATIONS = 2001
_CLEARED = 6  # Half cells around a peak that may hold its sidelobes.
MAP_SHARE = 0.72  # Of an echo's energy that the map shows, on average over its places.
_ROUNDING_CELLS = 0.06  # The error that the half-cell grid leaves, after interpolation.


class Combiner:
    """Runs of `combine_frames` frames follow one another. A trajectory starts at a point of the
    first frame's half-cell map, and has the known acceleration plus one of a few trial ones.

    Energies are added, since a real target's phase does not hold from frame to frame.
    """

    def __init__(
        self, waveform: Waveform, window: Window, settings: TrackingSettings, false_alarm: float
    ) -> None:
        self._waveform, self._count, self._false_alarm = (
            waveform,
            settings.combine_frames,
            false_alarm,
        )
        ranges, rates = window.cells(waveform)
        if 4 * (ranges + 4) * (rates + 4) * self._count > MAX_STORED_POINTS:
            raise InputError(
                f"tracking.combine_frames: {self._count} frames of this window are past the limit "
                f"of {MAX_STORED_POINTS // 4:,} cells in all; narrow the window"
            )
        # Between two trial accelerations the rate at a run's ends differs by half a cell.
        step = waveform.rate_cell_mps / ((self._count - 1) * waveform.frame_s)
        sides = round(settings.combine_acceleration_mps2 / step)
        if 2 * sides + 1 > MAX_ACCELERATIONS:
            raise InputError(
                f"tracking.combine_acceleration_mps2: needs {2 * sides + 1} trial accelerations, "
                f"past the limit of {MAX_ACCELERATIONS}; lower it or tracking.combine_frames"
            )
        self.trials = step * np.arange(-sides, sides + 1)
        self._maps: list[tuple[float, Reals]] = []
        self._first_frame = 0

    def add(
        self, frame: int, searcher: Searcher, gate: Gate, acceleration: float, scale: float
    ) -> list[Detection]:
        """Take a frame whose detected echoes are cancelled. The last of a run returns its finds.

        `scale` is the amplitude of an echo as strong as the frame's received samples.
        """
        if frame >= self._first_frame + 2 * self._count:
            self._maps = []  # Too many frames were lost.
        energies = searcher.half_cells()
        noise_power = _level(energies)
        axes = _Axes(searcher, gate, energies.shape, acceleration)
        if not self._maps:
            self._first_frame, self._axes, self._acceleration = frame, axes, acceleration
        elapsed_s = (frame - self._first_frame) * self._waveform.frame_s
        self._maps.append((elapsed_s, self._align(energies, axes, elapsed_s)))
        if len(self._maps) < self._count:
            return []
        found = self._detect(searcher, elapsed_s, scale * math.sqrt(noise_power))
        self._maps = []
        return found

    def _align(self, energies: Reals, axes: "_Axes", elapsed_s: float) -> Reals:
        """The map on the first frame's points; beyond the window it has the mean of noise."""
        first, gained_mps = self._axes, self._acceleration * elapsed_s
        rates = first.rates + gained_mps
        starts = first.first_ranges - (first.rates + gained_mps / 2) * elapsed_s
        rows = np.rint((rates - axes.rates[0]) / axes.rate_step).astype(int)
        known = np.flatnonzero((rows >= 0) & (rows < energies.shape[0]))
        shifts = np.rint((starts[known] - axes.first_ranges[rows[known]]) / axes.range_step)
        aligned = np.ones(first.shape, np.float32)
        for shift in map(int, np.unique(shifts)):
            low, high = max(-shift, 0), min(energies.shape[1] - shift, first.shape[1])
            chosen = known[shifts == shift]
            if low < high:
                aligned[chosen, low:high] = energies[rows[chosen], low + shift : high + shift]
        return aligned

    def _sum(self, trial: float, middle_s: float) -> Reals:
        height = self._axes.shape[0]
        total = np.zeros(self._axes.shape, np.float32)
        filled = np.full(height, self._count, np.float32)
        for elapsed_s, aligned in self._maps:
            shift = round(trial * (elapsed_s - middle_s) / self._axes.rate_step)
            low, high = max(-shift, 0), min(height - shift, height)
            if low < high:
                total[low:high] += aligned[low + shift : high + shift]
                filled[low:high] -= 1
        total += filled[:, None]
        return total

    def _detect(self, searcher: Searcher, last_s: float, noise_amplitude: float) -> list[Detection]:
        middle_s = sum(elapsed_s for elapsed_s, _ in self._maps) / self._count
        best = np.zeros(self._axes.shape, np.float32)
        which = np.zeros(best.shape, np.int16)
        for index, trial in enumerate(self.trials):
            total = self._sum(trial, middle_s)
            np.copyto(which, index, where=total > best)
            np.maximum(best, total, out=best)
        # On noise each sum is gamma-distributed. Neighbours overlap, so this errs on the safe side.
        threshold = gammainccinv(self._count, self._false_alarm / (best.size * self.trials.size))

        found: list[Detection] = []
        left = best[1:-1, 1:-1].copy()
        sweep = round(self.trials[-1] * last_s / self._axes.rate_step)
        while len(found) < MAX_TARGETS and left.max() > threshold:
            row, column = (int(i) for i in np.unravel_index(left.argmax(), left.shape))
            rows = _CLEARED + sweep  # A wrong acceleration still crosses the target's trajectory.
            left[
                max(row - rows, 0) : row + rows + 1,
                max(column - _CLEARED, 0) : column + _CLEARED + 1,
            ] = 0
            trial = float(self.trials[which[row + 1, column + 1]])
            patch = self._sum(trial, middle_s)[row : row + 3, column : column + 3]
            place = row + 1 + _vertex(patch[:, 1]), column + 1 + _vertex(patch[1])
            snr = (float(patch[1, 1]) / self._count - 1) / MAP_SHARE
            state = self._state(place, trial, middle_s, last_s)
            found.append(self._detection(state, snr, noise_amplitude, last_s - middle_s))
        return found

    def _state(
        self, place: tuple[float, float], trial: float, middle_s: float, last_s: float
    ) -> State:
        axes = self._axes
        first_m = float(np.interp(place[0], np.arange(axes.shape[0]), axes.first_ranges))
        rate_mps = float(axes.rates[0]) + place[0] * axes.rate_step
        middle = State(first_m + place[1] * axes.range_step, rate_mps, self._acceleration).at(
            middle_s
        )
        # The map showed the rate in the middle of each echo, and the range on average over the run.
        late_s = self._waveform.echo_middle_s(middle.range_m, middle.rate_mps)
        return State(
            middle.range_m + trial * last_s**2 / 24,
            middle.rate_mps - trial * late_s,
            self._acceleration + trial,
        ).at(last_s - middle_s)

    def _detection(
        self, state: State, snr: float, noise_amplitude: float, ahead_s: float
    ) -> Detection:
        waveform = self._waveform
        shown = MAP_SHARE * snr
        summed_db = 10 * math.log10(self._count * shown**2 / (shown + 1))
        bound = cramer_rao(waveform, summed_db, state.range_m)
        rate_std = math.hypot(bound.rate_std_mps, _ROUNDING_CELLS * waveform.rate_cell_mps)
        if self.trials.size > 1:  # The end of a fitted line is twice as uncertain as its middle.
            rate_std = math.hypot(2 * rate_std, (self.trials[1] - self.trials[0]) * ahead_s / 3.5)
        return Detection(
            state.range_m,
            state.rate_mps,
            noise_amplitude * math.sqrt(snr / waveform.burst_samples),
            0.0,
            10 * math.log10(snr),
            math.hypot(bound.range_std_m, _ROUNDING_CELLS * waveform.range_cell_m),
            rate_std,
            acceleration_mps2=state.acceleration_mps2,
            frames=self._count,
        )


class _Axes:
    """The rate of each row of a half-cell map, and its first range, at the frame's start."""

    def __init__(
        self, searcher: Searcher, gate: Gate, shape: tuple[int, ...], acceleration: float
    ) -> None:
        region, where = searcher.region, searcher.coordinates
        (near, slow), (far, fast) = (
            where.range_and_rate(region.arrivals[0], doppler) for doppler in region.dopplers
        )
        late_s = searcher.waveform.echo_middle_s(near, slow)
        own = clock.apparent_state(State(0, 0, acceleration), gate).acceleration_mps2
        (near, slow, _), (far, fast, _) = (
            clock.true_state(State(range_m - own * late_s**2 / 2, rate_mps - own * late_s), gate)
            for range_m, rate_mps in ((near, slow), (far, fast))
        )
        begin, end = (
            clock.true_state(State(*where.range_and_rate(at, region.dopplers[0])), gate).range_m
            for at in region.arrivals
        )
        self.shape, self.rate_step = shape, (fast - slow) / shape[0]
        self.range_step = (end - begin) / shape[1]
        self.rates = np.linspace(slow, fast, shape[0], endpoint=False)
        self.first_ranges = np.linspace(near, far, shape[0], endpoint=False)


def _level(energies: Reals) -> float:
    """Scale each of the map's four interleaved grids to a mean of 1; return the noise power."""
    means = [max(float(energies[i::2, j::2].mean()), 1e-30) for i, j in np.ndindex(2, 2)]
    for (i, j), mean in zip(np.ndindex(2, 2), means, strict=True):
        energies[i::2, j::2] /= mean
    return means[0]


def _vertex(three: Reals) -> float:
    before, at, after = three.tolist()
    return float(np.clip((after - before) / max(2 * (2 * at - before - after), 1e-9), -1, 1))
