"""The spin period, from how a track's echo repeats.

The path along which the echo was matched wanders, so its phase is never compared over a turn. Each
column of a spectrogram is split into its centre and its shape about that centre. The shape does not
depend on the path, and the centre only by a smooth drift, which is fitted. The shape is searched
for a repeat and the centre for a sine, in rate and in range, and with windows of several lengths.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...checks import Reals
from .repeats import Differences, Repeat, swing
from .rows import Rows
from .series import HOPS, Series, Spectrogram, degree

_MOST_COLUMNS, _LEAST_COLUMNS, _MOST_BINS = 4096, 64, 64
_LEAST_FRAMES = 20
_LEAST_TURNS = 1.9  # A record of two turns loses a little at its ends.
_SURPRISE, _HINT = 12.0, 3.0  # Enough for a period, and for a choice among its multiples.
_LEAST_DETAIL = 12.0  # Up to four steady paths beat with less than this.
_LEAST_DEPTH = 0.005  # Of the echo's power. The sent data alone can change it by less.
_LEAST_HEARD = 0.7  # Of a window.
_SAME, _LOOSEST = 0.03, 0.007  # Shares of a period.


@dataclass(frozen=True)
class Spin:
    """What a track's echoes tell of its spin.

    - `period_s`, `period_std_s`: the time after which the echo repeats, and its standard deviation;
      both None if there is none. A body that looks the same from n sides turns in n times that.
    - `likeness`: the correlation of the echo with itself one period later, up to 1.
    - `turns`: how many periods the record holds.
    - `remark`: why there is no period, or what else the period may be.
    """

    period_s: float | None
    period_std_s: float | None
    likeness: float | None
    turns: float | None
    remark: str


class _Clue(NamedTuple):
    """A repeat in one view of the echo, with its lag in seconds."""

    repeat: Repeat
    is_centre: bool
    is_telling: bool  # Whether the view can tell a body's ends apart.


def find_spin(echoes: Rows) -> Spin:
    """Find the spin period in the rows of one track, as `read_echoes` gives them."""
    if np.count_nonzero(echoes["weight"].any(axis=1)) < _LEAST_FRAMES:
        return Spin(None, None, None, None, f"a period needs at least {_LEAST_FRAMES} frames")
    series = Series(echoes)
    views = list(_views(series))
    clues = [clue for view in views for clue in view.clues()]
    sure = [clue for clue in clues if clue.repeat.surprise > _SURPRISE]
    if not sure:
        return Spin(None, None, None, None, "the echo does not repeat as a turning body's does")
    period_s = max(sure, key=lambda clue: (clue.is_centre, clue.repeat.surprise)).repeat.lag
    # The centre swings once a turn, while the power of two unequal ends repeats twice.
    swings = [c.repeat for c in clues if c.is_centre and c.repeat.surprise > _HINT]
    swings = [r for r in swings if _times(r.lag, period_s) or _times(period_s, r.lag)]
    if swings:
        lag = max(swings, key=lambda repeat: repeat.surprise).lag
        period_s *= _times(lag, period_s) or 1 / _times(period_s, lag)
    else:
        period_s *= max([1] + [_times(c.repeat.lag, period_s) for c in sure if c.is_telling])
    turns = series.seconds / period_s
    if turns < _LEAST_TURNS or (not swings and any(view.differs(period_s) for view in views)):
        return Spin(None, None, None, None, "the echo repeats in part, but not for two whole turns")

    estimates = [
        (r.std * ratio, r.lag * ratio, r.likeness)
        for r in (clue.repeat for clue in sure)
        if _times(period_s, r.lag) or _times(r.lag, period_s)
        for ratio in [_times(period_s, r.lag) or 1 / _times(r.lag, period_s)]
    ]
    stds_s, periods_s, likenesses = np.transpose(estimates)
    period_s, likeness = float(np.average(periods_s, weights=stds_s**-2)), float(likenesses.max())
    # The views share their noise, so together they are no better than the best, and may disagree.
    scatter = np.average((periods_s - period_s) ** 2, weights=stds_s**-2)
    std_s = math.sqrt(stds_s.min() ** 2 + scatter)
    if std_s > _LOOSEST * period_s:
        return Spin(None, None, None, None, "the echo swings, but too few times to give a period")
    remark = (
        "a body that looks the same from both ends repeats twice a turn, "
        f"and would turn in {2 * period_s:.4g} s"
    )
    return Spin(period_s, std_s, likeness, series.seconds / period_s, remark)


def _times(long_s: float, short_s: float) -> int:
    """How many times the short period goes into the long one; 0 if not a few whole times."""
    times = round(long_s / short_s)
    return times if 1 <= times <= 4 and abs(long_s / (times * short_s) - 1) < _SAME else 0


class _View:
    """The columns of one spectrogram, along rate or along range, without their noise."""

    def __init__(self, series: Series, seen: Spectrogram, powers: Reals, is_rate: bool) -> None:
        self._series, self._is_rate = series, is_rate
        self._step_s = float(seen.times_s[1] - seen.times_s[0])
        is_heard, totals = seen.heard > _LEAST_HEARD, powers.sum(axis=1, dtype=float)
        centres = powers @ np.arange(powers.shape[1]) / (totals + 1e-30)
        places = seen.rates_mps if is_rate else series.ranges_m
        self._centres = centres * (places[1] - places[0])
        self._levels = totals[is_heard] / totals[is_heard].mean() - 1, np.flatnonzero(is_heard)
        self._weights = np.minimum(totals / totals.mean(), 1) ** 2
        shapes = _shapes(powers, _steadied(centres, self._weights), totals)
        self._least = _LEAST_DEPTH * float(np.mean(np.sum(shapes**2, axis=1)))
        self._shapes, self._is_telling = Differences(shapes, is_heard), is_rate == series.sees_rates

    def clues(self) -> Iterator[_Clue]:
        """Steady paths that beat repeat too. But their pattern has little detail, and it moves the
        centre either very little, or by shifting power.
        """
        shape = self._shapes.repeat()
        if shape and shape.variance > self._least and shape.detail > _LEAST_DETAIL:
            yield from self._clue(shape, False)
        order = degree(self._step_s * self._centres.size) + (not self._is_rate)
        if self._is_telling and (centre := swing(self._centres, self._weights, min(order, 16))):
            radps = 2 * math.pi / (centre.lag * self._step_s)
            least = (
                2 * self._series.wavelength_m * radps if self._is_rate else self._series.cell_m / 2
            )
            if 2 * centre.variance > least**2 and not self._beats(centre.lag):
                if shape and _times(centre.lag, shape.lag) == 1:  # Two witnesses of one period.
                    centre = centre._replace(surprise=centre.surprise + max(shape.surprise, 0))
                yield from self._clue(centre, True)

    def differs(self, period_s: float) -> bool:
        """Whether a shape that changes slowly, and far beyond its noise, is another a period on."""
        curve, lag = self._shapes.curve, round(period_s / self._step_s)
        if not (self._is_telling and 4 * HOPS < lag < curve.size):
            return False
        return bool(curve[lag] > max(2 * curve[HOPS], curve[:lag].mean() / 2, 2 * self._least))

    def _beats(self, lag: float) -> bool:
        """Whether the power itself is mostly a sine of this period."""
        levels, columns = self._levels
        share = 2 * abs(np.mean(levels * np.exp(2j * np.pi * columns / lag))) ** 2
        return bool(share > max(np.mean(levels**2) / 3, _LEAST_DEPTH))

    def _clue(self, repeat: Repeat, is_centre: bool) -> Iterator[_Clue]:
        if repeat.lag > 2 * HOPS:
            timed = repeat._replace(lag=repeat.lag * self._step_s, std=repeat.std * self._step_s)
            yield _Clue(timed, is_centre, self._is_telling)


def _views(series: Series) -> Iterator[_View]:
    window = 2
    while series.frames * HOPS > window * (_LEAST_COLUMNS + HOPS):
        seen = series.spectrogram(window, _MOST_COLUMNS)
        gains = ((seen.heard > _LEAST_HEARD) / (seen.heard + 1e-9)).astype(np.float32)[:, None]
        axes = [(False, seen.by_range[:, series.own], seen.range_looks)]
        axes += [(True, seen.by_rate, seen.looks)] * series.sees_rates
        for is_rate, powers, looks in axes:
            clear = np.maximum(powers * gains - np.float32(1 + 4 / math.sqrt(looks)), 0)
            clear /= series.roll_off(seen) if is_rate else 1
            if np.count_nonzero(clear.any(axis=1)) > _LEAST_COLUMNS / 2:
                yield _View(series, seen, clear, is_rate)
        window *= 4


def _steadied(centres: Reals, weights: Reals) -> Reals:
    """Lines fitted about each column. Noise moves a wide echo's centre by more than its details."""
    steps = np.arange(-(half := centres.size // 24), half + 1) / half
    window = np.cos(np.pi * steps / 2.1) ** 2
    w0, w1, w2, c0, c1 = (
        np.correlate(values, window * steps**power, "same")
        for values, powers in ((weights + 1e-9, (0, 1, 2)), (weights * centres, (0, 1)))
        for power in powers
    )
    w2 += 1e-3 * w0
    steady: Reals = (w2 * c0 - w1 * c1) / (w0 * w2 - w1**2)
    return steady


def _shapes(powers: Reals, centres: Reals, totals: Reals) -> Reals:
    """The amplitudes about each column's centre, less the steady change of a pass's level."""
    count, size = powers.shape
    pool = math.ceil(size / _MOST_BINS)
    below = np.cumsum(np.pad(powers, ((0, 0), (1, 1))), axis=1, dtype=float)
    edges = np.clip(centres[:, None] + np.arange(-size // 2, size // 2 + 1, pool), 0, size)
    whole, rows = edges.astype(int), np.arange(count)[:, None]
    summed = below[rows, whole] + (edges - whole) * (below[rows, whole + 1] - below[rows, whole])
    shapes = np.sqrt(np.maximum(np.diff(summed, axis=1), 0))
    means = np.mean(shapes**2, axis=0)
    times = np.flatnonzero(totals)
    slope = np.polyfit(times, np.log(totals[times] + 0.1 * totals.mean()), 1)[0]
    level = np.exp(slope * (rows - count / 2) / 2)
    return (shapes[:, means >= 1e-3 * means.max()] / level).astype(np.float32)
