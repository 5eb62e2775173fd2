"""The compensated map of a whole window, for displays."""

from dataclasses import dataclass

import numpy as np

from ..checks import Reals
from ..waveform.grid import Waveform
from ..waveform.motion import State
from ..waveform.window import Window
from . import clock
from .observation import Aim, Observation
from .searcher import Searcher

_MOST_ROWS, _MOST_COLUMNS = 192, 512


@dataclass(frozen=True)
class RangeRateMap:
    """`snr_db[rate, range]` over the received power, both under the frame's weights.

    `range_m` and `rate_mps` are its outer edges. A pixel holds the highest of its cells, so no peak
    falls between two.
    """

    snr_db: Reals
    range_m: tuple[float, float]
    rate_mps: tuple[float, float]

    def narrowed(self, columns: int) -> Reals:
        """`snr_db` in at most that many columns, still with every peak."""
        width = self.snr_db.shape[1]
        starts = np.linspace(0, width, min(max(columns, 1), width), endpoint=False).round()
        return np.maximum.reduceat(self.snr_db, starts.astype(int), axis=1)


class MapMaker:
    """It has kernels of its own, and so can work beside an estimator of any method."""

    def __init__(self, waveform: Waveform, window: Window) -> None:
        self._searcher, self._still = Searcher(waveform, window), Aim(window)

    def __call__(self, observation: Observation) -> RangeRateMap:
        searcher = self._searcher
        searcher.load(
            clock.apparent(observation, observation.aim or self._still), observation.weights
        )
        region, where = searcher.region, searcher.coordinates
        rows, lags = region.shape
        energies = searcher.picture(min(rows, _MOST_ROWS), min(lags, _MOST_COLUMNS))
        power = searcher.frame.residual_energy(0, observation.rx.size)
        energies *= searcher.frame.heard / power if power else 1.0

        # A cell holds the points at its corner and half a cell on, so it starts a quarter early.
        first, last = (arrival - 0.25 for arrival in region.arrivals)
        low, high = region.dopplers
        low, high = (doppler - (high - low) / rows / 4 for doppler in (low, high))

        def true(arrival: float, doppler: float) -> State:
            return clock.true_state(
                State(*where.range_and_rate(arrival, doppler)), observation.gate
            )

        near, far = (true(arrival, (low + high) / 2).range_m for arrival in (first, last))
        slow, fast = (true(first, doppler).rate_mps for doppler in (low, high))
        return RangeRateMap(10 * np.log10(np.maximum(energies, 1e-3)), (near, far), (slow, fast))
