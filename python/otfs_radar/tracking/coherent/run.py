"""The matched frames of one run, and the exact likelihood of a target in them."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from ...checks import Reals, Samples
from ...waveform.motion import State
from .match import Match
from .plan import RunPlan

_CHUNKS, _NEAR_LAGS, _STEPS = 32, 64, 12


class Found(NamedTuple):
    """An `offset` from the predicted path in the run's middle, and the parts' summed SNRs.

    `information` is Fisher's, of the offset, for an echo of unit gain.
    """

    offset: State
    score: float
    information: Reals


class Run:
    """Has a row for each block of each frame; those of missing frames are zero. Times count from
    `middle_s`, when the middle of the run arrives. `cell_m` is the path that a lag stands for.
    """

    def __init__(self, plan: RunPlan, matches: dict[int, Match], cell_m: float) -> None:
        """The keys count the frames from the run's first, whose start is time 0."""
        self.plan, self.cell_m, first = plan, cell_m, next(iter(matches.values()))
        self.scale, self.heard_frames, grid = first.scale, len(matches), (plan.frames, plan.blocks)
        self.middle_s = plan.run_s / 2 + float(np.mean([m.opening_s for m in matches.values()]))
        sums = np.zeros((*grid, 2 * plan.lags + 1), np.complex64)
        energies, times_s, power = np.zeros(grid), np.zeros(grid), 0.0
        for index, match in matches.items():
            ratio = self.scale / match.scale
            sums[index], energies[index] = match.sums * ratio, match.energies * ratio**2
            times_s[index] = match.times_s
            power += float(np.vdot(sums[index], sums[index]).real)
        # A signal that does not fill the band may see another noise than its mean power.
        level = max(power / (energies.sum() * sums.shape[2]), 1e-30)
        sums /= np.float32(level)
        self.sums, self.energies = sums.reshape(-1, sums.shape[2]), energies.ravel() / level
        times_s += plan.frame_s * np.arange(plan.frames)[:, None] - self.middle_s
        self.times_s = times_s.ravel()
        self._shape = np.mean([match.shape for match in matches.values()], axis=0)
        frequencies = np.fft.fftfreq(self._shape.size, 1.0)
        self._centre = (
            float(self._shape[1:] @ frequencies[1:]) + self._shape[self._shape.size // 2] / 2
        )
        self.spread = math.sqrt(self._shape @ frequencies**2 - self._centre**2)

    def refine(self, start: State, wanted: float) -> Found:
        """Climb to the likelihood's peak, by Fisher's scoring on sums over chunks of the run.

        A climb that is too slow to reach the `wanted` score is given up.
        """
        plan, rows = self.plan, self.energies.size
        walk = abs(start.rate_mps) * plan.run_s / self.cell_m
        each = min(
            max(_CHUNKS // plan.parts, 8, math.ceil(8 * walk / plan.parts)), rows // plan.parts
        )
        firsts = np.arange(plan.parts * each) * rows // (plan.parts * each)
        spectra, frequencies, energies, times_s = self._gather(start, firsts)
        energies, times_s = energies.reshape(plan.parts, -1), times_s.reshape(plan.parts, -1)
        totals = np.maximum(energies.sum(axis=1, keepdims=True), 1e-30)
        # How the phase changes with rate and acceleration, beyond each part's own free phase.
        slopes = 2 * np.pi / plan.wavelength_m * np.array([times_s, times_s**2 / 2])
        slopes -= (slopes * energies).sum(axis=2, keepdims=True) / totals
        slopes[1] *= plan.reach[2] > 0
        per_m = 2 * np.pi * (frequencies - self._centre) / self.cell_m
        range_information = (2 * np.pi * self.spread / self.cell_m) ** 2
        best, moved, step = Found(start, -1.0, np.eye(3)), np.zeros(3), np.zeros(3)
        for _ in range(_STEPS):
            change = moved + step
            offset = State(*(np.array(start) + change).tolist())
            lags = self._lags(offset, times_s.ravel())
            terms = spectra * np.exp(2j * np.pi * np.outer(lags, frequencies))
            terms *= np.exp(-1j * np.tensordot(change[1:], slopes, 1)).reshape(-1, 1)
            sums, sloped = (x.reshape(energies.shape) for x in (terms.sum(axis=1), terms @ per_m))
            gains = sums.sum(axis=1, keepdims=True) / totals
            if (score := float(np.sum(abs(gains) ** 2 * totals))) <= best.score:
                step /= 2
                continue
            information = np.diag([range_information * energies.sum(), 0, 0])
            information[1:, 1:] = np.einsum("ipc,jpc,pc->ij", slopes, slopes, energies)
            gained, moved, best = score - best.score, change, Found(offset, score, 2 * information)
            turns = (gains.conj() * sums).imag
            gradient = np.r_[
                -(gains.conj() * sloped).imag.sum(), np.sum(slopes * turns, axis=(1, 2))
            ]
            power = max(score - plan.parts, 1) / energies.sum()
            step = inverse(information * power) @ gradient
            if gained < 0.002 or score + 5 * max(gained, 0.2) < wanted:
                break
        return best

    def by_frame(self, offset: State) -> tuple[Samples, Reals]:
        """Each frame's sum along an offset, and its energy."""
        firsts = np.arange(self.plan.frames) * self.plan.blocks
        spectra, frequencies, energies, times_s = self._gather(offset, firsts)
        delays = np.outer(self._lags(offset, times_s), frequencies)
        return np.sum(spectra * np.exp(2j * np.pi * delays), axis=1), energies

    def straightened(self, offset: State) -> Samples:
        """The rows within the range that is searched, without the offset's walk and acceleration.
        An echo at that offset then lies on one lag, and turns at its rate.
        """
        plan, lag = self.plan, offset.range_m / self.cell_m
        frequencies = np.fft.fftfreq(self.sums.shape[1], 1.0)
        shifts = np.outer(self._lags(offset, self.times_s) - round(lag), frequencies)
        lines = fft.ifft(fft.fft(self.sums) * np.exp(2j * np.pi * shifts).astype(np.complex64))
        lines *= self._turns(offset._replace(rate_mps=0.0))[:, None]
        return lines[:, plan.lags - plan.rows // 2 : plan.lags + plan.rows // 2 + 1]

    def subtract(self, offset: State, gains: Samples) -> None:
        """Take out an echo that has these gains in the run's frames."""
        plan, width = self.plan, self.sums.shape[1]
        frequencies = np.fft.fftfreq(fft.next_fast_len(4 * width), 1.0)
        known = np.fft.fftfreq(self._shape.size, 1.0)
        shape = np.interp(frequencies, known, self._shape, period=1)
        weights = (self.energies * self._turns(offset).conj()).reshape(plan.frames, -1)
        times_s = self.times_s.reshape(weights.shape).mean(axis=1)
        for rows, weight, gain, lag in zip(
            np.split(self.sums, plan.frames),
            weights,
            gains,
            self._lags(offset, times_s),
            strict=True,
        ):
            turned = shape * np.exp(-2j * np.pi * frequencies * (lag + plan.lags))
            rows -= np.outer(gain * weight, fft.ifft(turned / shape.mean())[:width])

    def _gather(self, offset: State, firsts: np.ndarray) -> tuple[Samples, Reals, Reals, Reals]:
        """Sum the rows from each of `firsts` on, without the offset's phase. Return the sums'
        spectra over the lags near it, their frequencies, their energies and their times.
        """
        lags = self._lags(offset, self.times_s) + self.plan.lags
        low = min(max(math.floor(lags.min()) - _NEAR_LAGS, 0), self.sums.shape[1] - 1)
        near = self.sums[:, low : max(math.ceil(lags.max()) + _NEAR_LAGS, low + 1)]
        turns, ends = self._turns(offset).astype(np.complex64), [*firsts[1:], lags.size]
        sums = np.array([turns[a:b] @ near[a:b] for a, b in zip(firsts, ends, strict=True)])
        size = near.shape[1] | 1  # An odd size has no bin on the band's edge.
        frequencies = np.fft.fftfreq(size, 1.0)
        spectra = fft.fft(sums, size) * np.exp(2j * np.pi * frequencies * (self.plan.lags - low))
        energies = np.add.reduceat(self.energies, firsts)
        times_s = np.add.reduceat((self.energies + 1e-30) * self.times_s, firsts)
        times_s /= np.add.reduceat(self.energies + 1e-30, firsts)
        return spectra / size, frequencies, energies, times_s

    def _lags(self, offset: State, times_s: Reals) -> Reals:
        return (offset.range_m - _gained_m(offset, times_s)) / self.cell_m

    def _turns(self, offset: State) -> Samples:
        return np.exp(-2j * np.pi * _gained_m(offset, self.times_s) / self.plan.wavelength_m)


def inverse(information: Reals) -> Reals:
    """The inverse, with zeros for what is not estimated."""
    scales = np.sqrt(information.diagonal())
    scales = np.outer(*[np.divide(1, scales, np.zeros(3), where=scales > 0)] * 2)
    return np.linalg.pinv(information * scales, 1e-9, hermitian=True) * scales


def _gained_m(offset: State, times_s: Reals) -> Reals:
    return (offset.rate_mps + offset.acceleration_mps2 * times_s / 2) * times_s
