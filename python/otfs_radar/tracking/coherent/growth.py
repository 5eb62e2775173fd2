"""How an echo grows out of the noise as a run's frames are added."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from ...checks import Reals
from ...waveform.motion import State
from .run import Run

_MAPS, _MOST_PIXELS = 4, 120


class Growth(NamedTuple):
    """`maps` hold the SNR over [rate, range] after so many frames, for offsets from the predicted
    path within ± `reach`. They are matched to the strongest target's `offset`, if there is one.

    `snrs` is that target's SNR after each frame, and `threshold` what the whole run's must pass.
    """

    maps: dict[int, Reals]
    reach: tuple[float, float]
    offset: State | None
    snrs: Reals
    threshold: float

    @classmethod
    def of(cls, run: Run, offset: State | None, threshold: float) -> "Growth":
        plan, path = run.plan, offset or State(0.0)
        size = fft.next_fast_len(4 * run.times_s.size // plan.parts)
        rates = np.fft.fftshift(np.fft.fftfreq(size, plan.frame_s / plan.blocks))
        inside = abs(rates * plan.wavelength_m) <= plan.reach[1]
        lines, maps = run.straightened(path), {}
        for count in {round(plan.frames ** (step / (_MAPS - 1))) for step in range(_MAPS)}:
            total, rows, each = np.zeros(1), count * plan.blocks, len(lines) // plan.parts
            for first in range(0, rows, each):
                part = slice(first, min(first + each, rows))
                spectra = np.fft.fftshift(fft.fft(lines[part], size, axis=0), axes=0)[inside]
                total = total + abs(spectra) ** 2 / max(run.energies[part].sum(), 1e-30)
            maps[count] = _pooled(total / math.ceil(rows / each))

        sums, energies = (np.cumsum(x.reshape(plan.parts, -1), axis=1) for x in run.by_frame(path))
        snrs = abs(sums) ** 2 / np.maximum(energies, 1e-30)
        snrs[1:] += np.cumsum(snrs[:-1, -1:] - 1, axis=0)  # Less the noise that each part adds.
        reach = (lines.shape[1] * run.cell_m / 2, plan.reach[1])
        return cls(
            dict(sorted(maps.items())), reach, offset, snrs.ravel(), threshold - plan.parts + 1
        )


def _pooled(values: Reals) -> Reals:
    for axis, size in enumerate(values.shape):
        pixels = min(size, _MOST_PIXELS)
        values = np.maximum.reduceat(values, np.arange(pixels) * size // pixels, axis)
    return values
