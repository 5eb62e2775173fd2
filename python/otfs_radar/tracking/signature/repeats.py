"""Whether a series repeats itself, after how long, and how likely that is by chance."""

import math
from typing import NamedTuple

import numpy as np
import numpy.typing as npt
from scipy import fft, optimize

from ...checks import Reals

_LONGEST_LAG = 0.8  # Of the series.
_LEAST_LIKENESS = 0.5
_PARTS = 4  # Of the series. Leaving each out in turn shows the period's error.


class Repeat(NamedTuple):
    """A series comes back after `lag` ± `std` steps, and `variance` is that of what repeats.

    `likeness` is the correlation of one period with the next. `detail` counts the independent
    values in a period, of which a sine has two. `surprise` is −ln of the chance that a random
    series which changes as fast repeats as well, at any lag.
    """

    lag: float
    std: float
    variance: float
    likeness: float
    detail: float
    surprise: float


class Differences:
    """`curve[lag]` is the mean squared difference between `values[time, feature]` and itself."""

    def __init__(self, values: Reals, is_known: npt.NDArray[np.bool_]) -> None:
        self._values, self._is_known = values - values[is_known].mean(axis=0), is_known
        self._count = int(_LONGEST_LAG * len(values))
        self._size = fft.next_fast_len(len(values) + self._count, real=True)
        self._later = self._spectra(is_known)
        self.curve = self._curve(is_known)

    def repeat(self) -> Repeat | None:
        """The shortest lag at which the series comes back about as well as it ever does."""
        curve, lags = self.curve, np.arange(2, self._count - 1)
        lags = lags[(curve[lags] < curve[lags - 1]) & (curve[lags] <= curve[lags + 1])]
        misfits = _vertex(curve, lags)[1] / (np.cumsum(curve)[lags] / lags + 1e-300)
        if not lags.size or misfits.min() > 1 - _LEAST_LIKENESS:
            return None
        # A multiple of the period often fits a little better, since it compares less of the series.
        return self._examine(int(lags[misfits <= 1.5 * misfits.min() + 0.12][0]))

    def _examine(self, lag: int) -> Repeat | None:
        """Every lag up to this one is now judged on the same stretch of the series."""
        times, span = np.arange(len(self._values)), len(self._values) - lag
        chosen = self._is_known & (times < span)
        curve = self._curve(chosen)[1 : lag + 1]
        level, (place, least) = float(curve.mean()), map(float, _vertex(self.curve, np.array(lag)))
        if least >= (1 - _LEAST_LIKENESS) * level:
            return None
        detail = 1 / float(np.mean(np.clip((level - curve) / (level - least), -1, 1) ** 2))
        likeness, looks = min(1 - least / level, 0.9999), detail * int(chosen.sum()) / lag
        surprise = -(looks - 1) / 2 * math.log(1 - likeness**2) - math.log(looks + detail)

        reach = math.ceil(lag / detail)
        near = np.arange(max(lag - reach, 1), min(lag + reach + 1, self._count - 1))
        rests = [self._curve(chosen & (times * _PARTS // span != part)) for part in range(_PARTS)]
        places = [float(_vertex(rest, near[rest[near].argmin()])[0]) for rest in rests]
        return Repeat(place, _deviation(places), level / 2, likeness, detail, surprise)

    def _spectra(self, chosen: npt.NDArray[np.bool_]) -> list[Reals]:
        values = self._values * chosen[:, None]
        terms = chosen * 1.0, values, np.sum(values**2, axis=1, dtype=float)
        return [fft.rfft(term, self._size, axis=0) for term in terms]

    def _curve(self, chosen: npt.NDArray[np.bool_]) -> Reals:
        """For the pairs whose earlier time is chosen. Lags with few pairs get the others' mean."""
        (ones, values, squares), later = map(np.conj, self._spectra(chosen)), self._later
        spectrum = ones * later[2] + squares * later[0] - 2 * np.sum(values * later[1], axis=1)
        total, pairs = fft.irfft([spectrum, ones * later[0]], self._size)[:, : self._count]
        has_pairs = pairs >= 0.05 * pairs[0]
        curve = np.maximum(total, 0) / np.maximum(pairs, 1)
        return np.where(has_pairs, curve, curve[has_pairs].mean())


def swing(values: Reals, weights: Reals, degree: int) -> Repeat | None:
    """The sine that best explains a series, beside a drift that is a polynomial of `degree`.

    A slow sine fits any smooth series, so it is judged against a polynomial with as many unknowns.
    """
    size, roots = values.size, np.sqrt(weights)
    times = np.linspace(-0.5, 0.5, size)
    powers = np.cos(np.outer(np.arccos(2 * times), np.arange(degree + 4)))  # Chebyshev's.

    def fit(order: int, roots: Reals = roots) -> tuple[Reals, Reals]:
        basis = np.linalg.qr(powers[:, : order + 1] * roots[:, None])[0]
        return basis, values * roots - basis @ (basis.T @ (values * roots))

    def best(near: float, order: int, roots: Reals = roots) -> tuple[float, float]:
        """The cycles in the series, and the energy that they leave."""
        basis, rest = fit(order, roots)

        def left(cycles: float) -> float:
            sines = np.exp(2j * np.pi * cycles * times).view(float).reshape(-1, 2) * roots[:, None]
            sines -= basis @ (basis.T @ sines)
            gains = np.linalg.lstsq(sines.T @ sines, sines.T @ rest, rcond=None)[0]
            return float(np.sum((rest - sines @ gains) ** 2)) + 1e-300

        found = optimize.minimize_scalar(
            left, bounds=(max(near - 1, 0.5), near + 0.6), method="bounded"
        )
        return float(found.x), float(found.fun)

    rest = fit(degree)[1]
    spectrum = abs(fft.rfft(rest * roots, 4 * size))
    cycles, left = best(max(int(spectrum.argmax()) / 4, 1.0), degree)
    energy = float(rest @ rest)
    if left >= (1 - _LEAST_LIKENESS) * energy:
        return None
    rival = float(np.sum(fit(degree + 3)[1] ** 2)) + 1e-300
    surprise = cycles * math.log(rival / left) - math.log(4 * cycles)
    parts = np.arange(size) * 2 * _PARTS // size % _PARTS
    lags = [(size - 1) / best(cycles, degree, roots * (parts != part))[0] for part in range(_PARTS)]
    lag, other = (size - 1) / cycles, (size - 1) / best(cycles, degree + 1)[0]
    std = math.hypot(_deviation(lags), other - lag)
    return Repeat(lag, std, (energy - left) / float(weights.sum()), 1 - left / energy, 2, surprise)


def _deviation(lags: list[float]) -> float:
    """The jackknife's, and no less than the error of interpolating between steps."""
    return math.hypot(float(np.std(lags)) * math.sqrt(len(lags) - 1), 0.05)


def _vertex(curve: Reals, lags: npt.NDArray[np.int_]) -> tuple[Reals, Reals]:
    """The place and the height of the parabola's lowest point around each lag."""
    before, at, after = curve[lags - 1], curve[lags], curve[lags + 1]
    step = np.clip((before - after) / np.maximum(2 * (before - 2 * at + after), 1e-30), -1, 1)
    return lags + step, np.maximum(at - (before - after) * step / 4, 0)
