"""The baselines that need a frame with one pilot, and take the range to be whole and constant.

The gain is then the received cell over the pilot, which is what CLEAN's fit of their echo gives.
"""

import math

import numpy as np

from ...channel.blockwise import Cells
from ...checks import InputError, Samples
from ...waveform.modem import across_symbols
from ...waveform.symbols import find_pilot
from ..settings import EstimatorSettings
from .clean import GridFrame, whole_cells

_SIGMAS = 3
_SOMP_BINS = 3  # A Doppler between two bins puts about 85 % of its energy in three.


class _PilotMethod:
    blocks, step = 1, 1.0

    def __init__(self, settings: EstimatorSettings) -> None:
        self._settings = settings

    def locate(self, frame: GridFrame) -> Cells | None:
        if (pilot := find_pilot(frame.x)) is None:
            raise InputError(
                f'estimator.method: "{self._settings.method}" needs a frame with a single pilot, '
                'and this one carries data; send the constellation "pilot", or use "ml"'
            )
        (n, m), y_dd = frame.z.shape, across_symbols(frame.z, inverse=False)
        dopplers, delays = whole_cells(*frame.dopplers, n), frame.reached_delays(m)
        cells = y_dd[np.ix_((pilot[0] + dopplers) % n, (pilot[1] + delays) % m)]
        recovered = self._recover(cells, frame.noise_power or _median_noise_power(y_dd))

        response = np.zeros_like(y_dd)
        pilot_value = across_symbols(frame.x, inverse=False)[pilot]
        response[np.ix_(dopplers % n, delays % m)] = recovered / pilot_value
        frame.responses.append(response)
        row, column = divmod(int(abs(recovered).argmax()), delays.size)
        return (float(delays[column]), float(dopplers[row])) if recovered.any() else None

    def _recover(self, cells: Samples, noise_power: float) -> Samples:
        """The cells that the method keeps, and zeros elsewhere."""
        raise NotImplementedError


def _median_noise_power(y_dd: Samples) -> float:
    return float(np.median(abs(y_dd) ** 2)) / math.log(2)


class Threshold(_PilotMethod):
    """After Raviteja, Phan and Hong: keep the cells above 3σ."""

    def _recover(self, cells: Samples, noise_power: float) -> Samples:
        return np.where(abs(cells) > _SIGMAS * math.sqrt(noise_power), cells, 0)


class Somp(_PilotMethod):
    """After Shen et al., for one antenna: K times, keep the strongest Doppler bins of the delay
    with the most residual energy. One pilot makes the columns orthogonal, so the least-squares
    solution is the kept cells themselves.
    """

    def _recover(self, cells: Samples, noise_power: float) -> Samples:
        kept = np.zeros_like(cells)
        for _ in range(
            min(self._settings.sparsity or 4 * (self._settings.targets or 1), cells.size)
        ):
            powers = abs(cells - kept) ** 2
            delay = powers.sum(axis=0).argmax()
            bins = np.argsort(powers[:, delay])[-_SOMP_BINS:]
            kept[bins, delay] = cells[bins, delay]
        return kept
