"""Cancels the direct signal and the still clutter behind it."""

import math

import numpy as np

from .. import _kernels
from .._kernels import Path
from ..checks import Gaps, Samples
from .direct_fit import Template

_EARLY_CELLS = 3  # The radio's own filters spread the direct signal to both sides.
_GROUPS = 2048
_RIDGE = 1e-7
_ONE_PASS_FROM = 2**15


class Canceller:
    """A least-squares filter on the direct signal, in the frequency domain.

    Its taps lie half a sample apart. Whole-sample taps could not follow the step at the edge of a
    full band, and would leave a hundredth of any clutter that lies between two samples.
    """

    def __init__(self, longest: int, clutter_cells: int) -> None:
        cells = min(clutter_cells, longest // 64)
        self._margin = cells + 32
        needed = longest + 2 * self._margin
        unit = 2 ** max(math.floor(math.log2(needed)) - 3, 0)
        size = unit * next(n for n in (8, 10, 12, 15, 16) if n * unit >= needed)
        self._groups = groups = _GROUPS if size % _GROUPS == 0 else size
        self._kernel = _kernels.Canceller(size, groups)
        self._taps = taps = np.arange(-2 * _EARLY_CELLS, 2 * cells + 1)
        middle = (size / groups - 1) / (2 * size)  # Of a group, from its first bin.
        self._to_edge = np.exp(1j * np.pi * taps * middle)

    def __call__(self, samples: Samples, template: Template, path: Path, gaps: Gaps) -> Samples:
        """Return the samples without the signal along `path` and its clutter."""
        kernel, points, local = self._kernel, 2 * self._groups, template.local(path, path.gain)
        kernel.load(samples, template.whole, template.half, local, self._margin, gaps)
        # The normal equations ignore the stretch's ends, which in a short one takes a second pass.
        for _ in range(1 if samples.size >= _ONE_PASS_FROM and not gaps.size else 2):
            cross, power = kernel.compare()
            if not power.any():
                break
            lags = np.fft.ifft(power, points)[: self._taps.size]
            lags[0] = lags[0].real * (1 + _RIDGE)
            weights = np.zeros(points, complex)
            wanted = np.fft.ifft(cross, points)[self._taps]
            weights[self._taps] = _kernels.solve_toeplitz(lags, wanted) * self._to_edge
            kernel.subtract(np.fft.fft(weights)[: self._groups + 1])
        return kernel.residual()
