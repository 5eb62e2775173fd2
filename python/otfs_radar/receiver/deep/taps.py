"""Least squares on several signals at once, each through a short filter of its own."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, linalg
from threadpoolctl import ThreadpoolController

from ... import _kernels
from ...checks import Samples

_RIDGE = 1e-6  # Of each signal's energy. The transforms are in single precision.


class Term(NamedTuple):
    """A signal, the delays of its taps, and the name of the effect that it models."""

    name: str
    signal: Samples
    lags: range


@functools.cache
def _controller() -> Any:
    return ThreadpoolController()


class Taps:
    """The normal equations are those of endless signals, so they ignore the ends and any gaps.
    Fitting what one fit leaves makes up for that.
    """

    def __init__(self, terms: Sequence[Term]) -> None:
        self._terms, self._count = terms, terms[0].signal.size
        self._size = fft.next_fast_len(self._count + 2 * max(len(term.lags) for term in terms))
        self._spectra = [fft.fft(_kernels.normalised(term.signal)[0], self._size) for term in terms]
        ends = np.cumsum([len(term.lags) for term in terms])
        self._places = [slice(end - len(t.lags), end) for t, end in zip(terms, ends, strict=True)]
        self.unknowns = int(ends[-1])
        self._gram = np.zeros((self.unknowns, self.unknowns), complex)
        for i, j in zip(*np.triu_indices(len(terms)), strict=True):
            lags = fft.ifft(self._spectra[i].conj() * self._spectra[j], overwrite_x=True)
            block = lags[np.subtract.outer(terms[i].lags, terms[j].lags)]
            self._gram[self._places[i], self._places[j]] = block
            self._gram[self._places[j], self._places[i]] = block.conj().T
        self._gram += _RIDGE * self._count * np.eye(self.unknowns)
        with _controller().limit(limits=1):  # BLAS's threads would spin beside the estimator's.
            self._factor = linalg.cho_factor(self._gram, check_finite=False)

    def fit(self, samples: Samples) -> Samples:
        """The sum of the filtered signals that is nearest to the samples."""
        weights = linalg.cho_solve(self._factor, self._projections(samples), check_finite=False)
        total = np.zeros(self._size, np.complex64)
        for term, spectrum, place in zip(self._terms, self._spectra, self._places, strict=True):
            line = np.zeros(self._size, np.complex64)
            line[term.lags] = weights[place]
            total += fft.fft(line, overwrite_x=True) * spectrum
        return fft.ifft(total, overwrite_x=True)[: self._count]

    def needed(self, samples: Samples, noise_power: float, optional: Sequence[str]) -> set[str]:
        """Those of the `optional` effects without which the samples would fit clearly worse."""
        wanted, names = self._projections(samples), [t.name for t in self._terms for _ in t.lags]

        def explained(left_out: set[str]) -> float:
            kept = np.flatnonzero([name not in left_out for name in names])
            factor = linalg.cho_factor(self._gram[np.ix_(kept, kept)], check_finite=False)
            return float(np.vdot(wanted[kept], linalg.cho_solve(factor, wanted[kept])).real)

        with _controller().limit(limits=1):
            left_out: set[str] = set()
            best = explained(left_out)
            for name in optional:
                without = explained(left_out | {name})
                if best - without < noise_power * (3 * names.count(name) + 0.02 * self._count):
                    left_out, best = left_out | {name}, without
        return set(optional) - left_out

    def _projections(self, samples: Samples) -> np.ndarray:
        spectrum = fft.fft(samples, self._size)
        parts = [
            fft.ifft(spectrum * own.conj(), overwrite_x=True)[term.lags]
            for term, own in zip(self._terms, self._spectra, strict=True)
        ]
        return np.concatenate(parts).astype(complex)
