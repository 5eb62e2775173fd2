"""Fits the direct signal with its multipath and the radios' faults, and takes it out."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ... import _kernels
from ...checks import Gaps, Samples
from ...estimation.weights import Weigher, Weights, flat_shape
from ...gaps import blank, lost_samples, merged
from .bench import Bench
from .phase import read_phase
from .taps import Taps, Term

AMPLIFIER, SENT_IQ, IQ, SHARP = "amplifier", "transmit IQ", "IQ balance", "sharp filter"
EFFECTS = AMPLIFIER, SENT_IQ, SHARP, IQ  # In the order in which they are tried without.
PHASE_NOISE = "phase noise"
_EARLY_CELLS, _LATE_CELLS = 15, 10  # The filters of both radios ring for this long.
_MOST_PASSES, _SETTLED = 8, 0.02
_UNSTEADY = 3e-3  # What a poor radio leaves of the signal, at its peaks, is no pulse.


@dataclass(frozen=True)
class Cleaned:
    """A cut's samples and gaps, and the effects that were modelled.

    The fit absorbs a little of any echo. The samples are scaled up to give that back.
    """

    samples: Samples
    gaps: Gaps
    effects: frozenset[str]


def cancel(bench: Bench, clutter_cells: int, effects: Collection[str] | None) -> Cleaned:
    """Model these `effects`, or with None try all of them and report those that are needed."""
    fit = _Fit(bench, Taps(_terms(bench, clutter_cells, EFFECTS if effects is None else effects)))
    fit.settle()
    weights = fit.leave_out_pulses()
    kept = fit.follow_phase(weights)
    if effects is None:
        noise_power = _kernels.energy(fit.residual) / max(bench.size - lost_samples(fit.gaps), 1)
        noise_power = min(noise_power, weights.floor) if weights else noise_power
        effects = fit.taps.needed(fit.explained(), noise_power, EFFECTS)
    found = {*effects} - {PHASE_NOISE} | ({PHASE_NOISE} if kept < 1 else set())
    kept *= 1 - fit.taps.unknowns / bench.size
    left = blank((bench.received - fit.model()) * np.float32(1 / kept), bench.gaps)
    return Cleaned(*bench.to_cut(left), frozenset(found))


def _terms(bench: Bench, clutter_cells: int, effects: Collection[str]) -> list[Term]:
    cells = min(clutter_cells, bench.size // 64)
    early, late = (math.ceil(n * bench.rate) for n in (_EARLY_CELLS, cells + _LATE_CELLS))
    wide, narrow = range(-early, late + 1), range(-early // 2, late - early // 3)
    terms = [Term("", bench.linear(), wide)]
    if bench.is_aliased:
        terms += [Term("", signal, wide) for signal in bench.folded()]
    if SHARP in effects:
        terms.append(Term(SHARP, bench.sharp(), narrow))
    if IQ in effects:
        terms.append(Term(IQ, bench.mirrored(), range(-3, 4)))
    if SENT_IQ in effects:
        terms.append(Term(SENT_IQ, bench.sent_mirrored(), wide))
    if AMPLIFIER in effects:
        terms += [Term(AMPLIFIER, signal, narrow) for signal in bench.distortions()]
    return terms


class _Fit:
    """The model is the filters' output, turned by the phase noise, plus a slow drift."""

    def __init__(self, bench: Bench, taps: Taps) -> None:
        self._bench, self.taps = bench, taps
        # Near the grid's ends, the taps would reach beyond the models.
        ends = np.array([[0, 100], [bench.size - 32, bench.size]])
        self.gaps = merged(bench.gaps, ends)
        self._filtered, self._drift = np.zeros((2, bench.size), np.complex64)
        self._turn: Samples | None = None
        self._times = np.linspace(-1, 1, bench.size, dtype=np.float32)
        self._carrier = bench.carrier()
        self.residual = blank(bench.received.copy(), self.gaps)

    def model(self) -> Samples:
        return (self._filtered if self._turn is None else self._filtered * self._turn) + self._drift

    def explained(self) -> Samples:
        """The filters' output plus the residual: the samples, with their gaps filled."""
        return self._filtered + self.residual

    def settle(self) -> None:
        for _ in range(_MOST_PASSES):
            before = _kernels.energy(self.residual)
            self._filtered += self._take([self.taps.fit(self.residual)])
            # What errors in the path's Doppler, acceleration and stretch leave, and DC.
            sloped = self._filtered * self._times
            self._drift += self._take([sloped, sloped * self._times, _slope(sloped), self._carrier])
            if not _kernels.energy(self.residual) * (1 + _SETTLED) < before:
                return

    def leave_out_pulses(self) -> Weights | None:
        """Find any interference, and fit again without the samples that its pulses have hit."""
        shape = flat_shape(0.5 / self._bench.rate)
        allowance = _UNSTEADY * (self._filtered.real**2 + self._filtered.imag**2)
        weigher = Weigher(self.residual.copy(), self.gaps, shape)
        weights = weigher.best(allowance)
        if weights.pulses.size:
            self.gaps = merged(self.gaps, weights.pulses)
            blank(self.residual, self.gaps)
            self.settle()
        return None if weights is weigher.plain else weights

    def follow_phase(self, weights: Weights | None) -> float:
        """Return the share of an echo that is kept; 1 if there is no phase noise to follow."""
        kept = 1.0
        for last in False, True:
            left = blank(self._bench.received - self._filtered - self._drift, self.gaps)
            signals = left, blank(self._filtered.copy(), self.gaps)
            seen, model = map(weights.apply, signals) if weights else signals
            if (found := read_phase(seen, model, 1 / self._bench.rate)) is None:
                break
            phase, kept = found
            self._turn = np.cos(phase) + np.complex64(1j) * np.sin(phase)
            self.residual = blank(self._bench.received - self.model(), self.gaps)
            if not last:  # The phase noise was noise to the taps.
                self._filtered += self._take([self.taps.fit(self.residual)])
        return kept

    def _take(self, signals: list[Samples]) -> Samples:
        """Take the best sum of the signals out of the residual, and return that sum."""
        heard = [blank(signal.copy(), self.gaps) for signal in signals]
        gram = np.array([[_kernels.inner(a, b) for b in heard] for a in heard])
        gram += np.diag(1e-9 * gram.diagonal() + 1e-300)
        gains = np.linalg.solve(gram, [_kernels.inner(a, self.residual) for a in heard])
        total = sum(
            np.complex64(gain) * signal for gain, signal in zip(gains, signals, strict=True)
        )
        self.residual = blank(self.residual - total, self.gaps)
        return np.asarray(total)


def _slope(signal: Samples) -> Samples:
    """The derivative, within 10 % up to the band's edge."""
    lags = np.arange(-6, 7)
    taps = (-1.0) ** lags * np.divide(1, lags, np.zeros(13), where=lags != 0) * np.hanning(15)[1:-1]
    return np.roll(_kernels.filter(signal, taps), -6)
